import { InputError } from "../../../trace/problems.js";
import type { Service } from "../../interface/conditions.js";
import { processName, type Variant } from "../../interface/protocol.js";
import type { Settings } from "../../workload/settings.js";
import { type Input, type Post, replay, type Standing, type View } from "./replay.js";

/** The search cannot go on, for this reason. */
export class Beyond extends Error {}

/** The messages of a channel are bits of a number. */
const MOST_ON_CHANNEL = 30;
const MOST_HISTORIES = 1_000_000;

/** All that one process has been given so far. A process is a function of that, so this is its state. */
export class History {
  readonly next = new Map<Input, History>();

  constructor(
    readonly id: number,
    readonly process: number,
    readonly parent: History | undefined,
    readonly input: Input | undefined,
    /** Per receiver, all that it has sent. */
    readonly out: readonly (readonly Post[])[],
    /** Per sender, a bit for each message that it has been given. */
    readonly given: readonly number[],
    readonly standing: Standing,
    readonly view: number,
  ) {}

  get inputs(): Input[] {
    const inputs: Input[] = [];
    for (let at: History | undefined = this; at?.input; at = at.parent) inputs.push(at.input);
    return inputs.reverse();
  }
}

/** A trie of histories for each process. The protocol is run once for each, however many global states share it. */
export class Histories {
  readonly all: History[] = [];
  readonly views: View[] = [];
  readonly lent = new Set<Service>();
  readonly roots: readonly History[];
  private readonly posts = new Map<string, Post>();
  private readonly viewIds = new Map<string, number>();

  constructor(
    private readonly variant: Variant,
    private readonly settings: Settings,
    readonly peers: readonly (readonly number[])[],
  ) {
    this.roots = peers.map((_, process) => this.add(process));
  }

  after(history: History, input: Input): History {
    let next = history.next.get(input);
    if (next === undefined) {
      next = this.add(history.process, history, input);
      history.next.set(input, next);
    }
    return next;
  }

  private add(process: number, parent?: History, input?: Input): History {
    const { variant, settings, peers, all, views, viewIds } = this;
    if (all.length === MOST_HISTORIES)
      throw new Beyond(`the processes have over ${MOST_HISTORIES} histories between them`);
    const inputs = parent && input ? [...parent.inputs, input] : [];
    const { posts, standing, view, lent, unmodelled } = replay(variant, settings, process, peers[process], inputs);
    if (unmodelled) throw new Beyond(`${variant.label} uses ${unmodelled}, which the search does not model`);
    for (const service of lent) this.lent.add(service);
    const out = posts.map((channel, to) => {
      if (channel.length > MOST_ON_CHANNEL)
        throw new Beyond(`one channel carries over ${MOST_ON_CHANNEL} messages in a run`);
      const [own, earlier = []] = [channel.map((post) => this.interned(post)), parent?.out[to]];
      if (earlier.some((post, slot) => post !== own[slot]))
        throw new InputError(
          `${processName(process)} of ${variant.label} acts in two ways on the same history; keep its state inside process(self)`,
        );
      return own.length === earlier.length ? earlier : own;
    });
    const given = [...(parent?.given ?? peers.map(() => 0))];
    if (input && "slot" in input) given[input.from] |= 1 << input.slot;
    if (!viewIds.has(view.key)) viewIds.set(view.key, views.push(view) - 1);
    all.push(new History(all.length, process, parent, input, out, given, standing, viewIds.get(view.key) as number));
    return all[all.length - 1];
  }

  private interned(post: Post): Post {
    const key = JSON.stringify(post, plainly);
    const known = this.posts.get(key) ?? post;
    this.posts.set(key, known);
    return known;
  }
}

/** Tells apart the values that a message may hold and JSON would mix up or refuse. */
function plainly(_: string, value: unknown): unknown {
  if (value instanceof Set || value instanceof Map) return { [`\0${value.constructor.name}`]: [...value] };
  const isOdd =
    value === undefined || typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value));
  return isOdd ? `\0${value}` : value;
}
