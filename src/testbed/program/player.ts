import { quote, suggest } from "../../trace/problems.js";
import type { Checkpoint, CheckpointKind, Message, Self } from "../interface/protocol.js";
import type { Talk } from "./talk.js";

/** A program's body may be any JSON, so it travels inside one that has a type. */
export interface Wrapped {
  readonly type: string;
  readonly body: unknown;
}

type Fields = Readonly<Record<string, unknown>>;
type Event = Fields & { readonly type: string };

interface Action {
  readonly needs?: readonly string[];
  readonly takes?: readonly string[];
  readonly example: string;
  perform(player: Player, fields: Fields, event: Event): void;
}

const ACTIONS: Readonly<Record<string, Action>> = {
  checkpoint: {
    takes: ["kind", "index", "state"],
    example: ',"kind":"tentative","index":3',
    perform: (player, fields) => player.checkpoint(fields),
  },
  promote: { example: "", perform: (player) => player.self.promote(player.pending()) },
  commit: { example: "", perform: (player) => player.self.commit(player.pending()) },
  discard: { example: "", perform: (player) => player.self.discard(player.pending()) },
  deliver: {
    needs: ["message"],
    example: ',"message":"m1"',
    perform: (player, { message }) => player.self.deliver(player.arrived(message)),
  },
  record: {
    needs: ["message"],
    takes: ["index"],
    example: ',"message":"m1"',
    perform: (player, { message, index }) => player.self.recordInTransit(player.latest(index), player.arrived(message)),
  },
  piggyback: {
    needs: ["value"],
    example: ',"value":3',
    perform(player, { value }, event) {
      if (event.type !== "send") throw new TypeError("only the answer to a send can have a piggyback");
      player.piggyback = value;
    },
  },
  send: {
    needs: ["to", "body"],
    example: ',"to":1,"body":{"type":"marker"}',
    perform({ self }, { to, body }) {
      const type = typeof body === "string" ? body : (body as Fields | null)?.type;
      if (typeof to !== "number") throw new TypeError(`"to" is a process's number, and not ${JSON.stringify(to)}`);
      self.send(to, { type: typeof type === "string" && /^[\w-]{1,40}$/.test(type) ? type : "control", body });
    },
  },
  block: { example: "", perform: ({ self }) => self.block() },
  unblock: { example: "", perform: ({ self }) => self.unblock() },
  timer: {
    needs: ["name", "after"],
    example: ',"name":"retry","after":50',
    perform: (player, { name, after }, event) => player.setTimer(name, after, event.type === "init"),
  },
};

/** One process of a program: tells it of each event, and carries out its answer. */
export class Player {
  piggyback: unknown;
  private readonly taken: Checkpoint[] = [];
  private readonly messages = new Map<unknown, Message>();
  /** Timers that descend from `init`, by their due time. They ring as alarms do, so one may repeat for ever. */
  private readonly idle: { readonly due: number; readonly name: unknown }[] = [];
  private isIdle = false;

  constructor(
    readonly self: Self<unknown, Wrapped>,
    private readonly talk: Talk,
  ) {}

  tell(event: Event): void {
    const { talk, self } = this;
    const answer = talk.ask(self.id, JSON.stringify(event), event.type === "init");
    if (answer === "[]") return;
    for (const fields of this.actionsIn(answer)) {
      const { do: verb, ...rest } = fields;
      const { needs = [], takes = [], example, perform } = ACTIONS[verb as string];
      const known = [...needs, ...takes];
      try {
        const [stray, missing] = [
          Object.keys(rest).find((key) => !known.includes(key)),
          needs.find((key) => !(key in rest)),
        ];
        if (stray !== undefined)
          throw new TypeError(`it has no key ${quote(stray)}${known.length > 1 ? `; ${suggest(stray, known)}` : ""}`);
        if (missing !== undefined) throw new TypeError(`it lacks "${missing}"`);
        perform(this, rest, event);
      } catch (error) {
        if (!(error instanceof TypeError)) throw error;
        talk.blame(
          self.id,
          `gave a bad ${verb} action: ${error.message}`,
          `a right one reads {"do":"${verb}"${example}}`,
        );
      }
    }
  }

  receive(message: Message): void {
    const { from, name, piggyback = null, old } = message;
    this.messages.set(name, message);
    this.tell({ type: "receive", from, message: name, piggyback, old: old || undefined });
  }

  checkpoint({ kind, index, state }: Fields): void {
    const options = { index: (index ?? undefined) as number | undefined, state };
    this.taken.push(this.self.checkpoint((kind ?? undefined) as CheckpointKind | undefined, options));
  }

  pending(): Checkpoint {
    const checkpoint = this.taken.findLast(({ status }) => status === "pending");
    if (checkpoint === undefined)
      throw new TypeError('no checkpoint is pending; only a "tentative" or "mutable" one is');
    return checkpoint;
  }

  /** With an index, the latest that has it. */
  latest(index: unknown): Checkpoint {
    const fits = (each: Checkpoint): boolean => each.status !== "discarded" && (index ?? each.index) === each.index;
    const checkpoint = this.taken.findLast(fits) ?? this.self.checkpoints.findLast(fits);
    if (checkpoint === undefined) throw new TypeError(`no checkpoint has the index ${JSON.stringify(index)}`);
    return checkpoint;
  }

  arrived(name: unknown): Message {
    const message = this.messages.get(name);
    if (message === undefined) throw new TypeError(`no message ${JSON.stringify(name)} has arrived at this process`);
    return message;
  }

  setTimer(name: unknown, wait: unknown, atStart: boolean): void {
    if (typeof wait !== "number" || !(wait > 0))
      throw new TypeError(`"after" is a time above 0, and not ${JSON.stringify(wait)}`);
    if (atStart || this.isIdle) {
      this.idle.push({ due: this.self.clock() + wait, name });
      this.idle.sort((a, b) => a.due - b.due);
      this.setAlarm();
    } else this.self.after(wait, () => this.tell({ type: "timer", name }));
  }

  ring(): void {
    const name = this.idle.shift()?.name;
    this.setAlarm();
    this.isIdle = true;
    this.tell({ type: "timer", name });
    this.isIdle = false;
  }

  private setAlarm(): void {
    if (this.idle.length > 0) this.self.alarm(Math.max(0, this.idle[0].due - this.self.clock()));
  }

  private actionsIn(answer: string): Fields[] {
    const blame = (what: string, fix: string): never => this.talk.blame(this.self.id, what, fix);
    let actions: unknown;
    try {
      actions = JSON.parse(answer);
    } catch {
      if (/^\s*\[\s*(\{|$)/.test(answer))
        blame(
          "gave an answer that is not JSON",
          "write the whole list on one line, with a JSON library or with double quotes",
        );
    }
    if (actions === null)
      blame("answered null", "write [] if there is nothing to do; in Go, a nil slice prints as null");
    if ((actions as Fields | undefined)?.do !== undefined)
      blame("gave an action by itself", "put it in a list: [{...}]");
    if (
      !Array.isArray(actions) ||
      actions.some((each) => typeof each !== "object" || each === null || Array.isArray(each))
    )
      blame(
        "printed something that is no list of actions",
        "print debug output to standard error, and answer each event with one line, which is [] if there is nothing to do",
      );
    for (const { do: verb } of actions as Fields[]) {
      if (typeof verb !== "string") blame('gave an action without "do"', 'each action reads like {"do":"checkpoint"}');
      if (!Object.hasOwn(ACTIONS, verb as string))
        blame(`gave the unknown action ${quote(verb as string)}`, suggest(verb as string, Object.keys(ACTIONS)));
    }
    return actions as Fields[];
  }
}
