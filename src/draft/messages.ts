import { rolesOf } from "./directions.js";
import type { Spellings } from "./processes.js";
import {
  best,
  countOf,
  freeFields,
  type Groups,
  type Guess,
  isNumber,
  type Row,
  share,
  type Template,
  valuesOf,
} from "./template.js";
import { AMOUNT, DELIVERING, FROM, ID, LABEL, RECEIVING, SELF, SENDING, TO } from "./words.js";

export interface End extends Guess {
  readonly role: "send" | "receive";
}

/** Lines that pair up as the sends and receives of one kind of message. `echoes` tell of those same events again. */
export interface Exchange {
  readonly ends: End[];
  readonly echoes: End[];
}

type Tally = Map<string, number>;

const MOST_CANDIDATES = 12;
const LEAST_PAIRED = 0.8;

export class Pairing {
  constructor(private readonly spellings: Spellings) {}

  /** The channel and the name of a row's message. */
  keyOf({ role, groups }: End, row: Row): string {
    const [own, peer] = [this.spellings.at(row, groups.process), this.spellings.at(row, groups.peer)];
    const channel = groups.peer === undefined ? "" : role === "send" ? `${own}>${peer}` : `${peer}>${own}`;
    return `${channel} ${groups.message === undefined ? "" : row.values[groups.message]}`;
  }

  /** The readings under which most sends and receives pair up, the busiest first. */
  exchangesIn(templates: readonly Template[]): Exchange[] {
    const left = templates
      .toSorted(
        (a, b) => countOf(b) - countOf(a) || Number(DELIVERING.test(b.words)) - Number(DELIVERING.test(a.words)),
      )
      .slice(0, MOST_CANDIDATES);
    const exchanges: Exchange[] = [];
    for (;;) {
      const [sends, receives] = (["send", "receive"] as const).map((role) =>
        left.flatMap((template) => (rolesOf(template).includes(role) ? this.readingsOf(template, role) : [])),
      );
      const pairs = sends.flatMap((send) =>
        receives.flatMap((receive) => {
          const paired = send.end.template === receive.end.template ? 0 : overlap(send.tally, receive.tally);
          const fewer = Math.min(sizeOf(send.tally), sizeOf(receive.tally));
          // Words decide between readings that pair up about as well.
          return paired > 0 && paired >= LEAST_PAIRED * fewer
            ? { ends: [send.end, receive.end], score: paired * (1 + (send.fit + receive.fit) / 20) }
            : [];
        }),
      );
      const found = best(pairs, ({ score }) => score)?.ends;
      const exchange = { ends: found ? this.named(found[0], found[1]) : this.byNameAlone(left), echoes: [] };
      if (exchange.ends.length === 0) return exchanges;
      const rest = left.splice(0).filter((template) => !exchange.ends.some((end) => end.template === template));
      left.push(...rest.filter((template) => !this.attach(template, exchange)));
      exchanges.push(exchange);
    }
  }

  private tallyOf(ends: readonly End[]): Tally {
    const tally: Tally = new Map();
    for (const end of ends) {
      const early = end.template.rows.filter(({ late }) => !late);
      for (const row of early.length > 0 ? early : end.template.rows) {
        const key = this.keyOf(end, row);
        tally.set(key, (tally.get(key) ?? 0) + 1);
      }
    }
    return tally;
  }

  /** Each way to take two of the line's fields, or its file and one, for the two processes. `fit` is how well the words agree. */
  private readingsOf(template: Template, role: End["role"]): { end: End; tally: Tally; fit: number }[] {
    const { fields, rows } = template;
    const [there, here] = role === "send" ? [TO, FROM] : [FROM, TO];
    const isArrowFrom = (i: number): boolean => /^(->|→)$/.test(fields[i].next);
    const peerFit = (i: number): number =>
      3 * Number(there.test(fields[i].lead) || (role === "receive" && isArrowFrom(i)));
    const ownFit = (i: number | undefined): number =>
      i === undefined
        ? 1
        : Math.max(
            Number(here.test(fields[i].lead) || (role === "send" && isArrowFrom(i))),
            Number(SELF.test(fields[i].lead)),
            0.5,
          ) -
          3 * Number(peerFit(i) > 0);
    // A process has several messages, while a message's own numbers seldom repeat.
    const most = Math.min(300, Math.max(4, rows.length / 3));
    const few = freeFields(template).filter(
      (i) =>
        !LABEL.test(fields[i].lead) &&
        new Set(valuesOf(template, i)).size <=
          (peerFit(i) ? 10_000 : SELF.test(fields[i].lead) || !valuesOf(template, i).every(isNumber) ? 300 : most),
    );
    const owners = [...(rows[0].owner === undefined ? [] : [undefined]), ...few];
    const peers = few.some(peerFit) ? few.filter(peerFit) : few;
    return owners.flatMap((process) =>
      peers.flatMap((peer) => {
        const isOther = (row: Row): boolean => this.spellings.at(row, process) !== this.spellings.at(row, peer);
        if (peer === process || share(rows.slice(0, 200), isOther) < 0.5) return [];
        const end = { template, role, groups: { process, peer } };
        return { end, tally: this.tallyOf([end]), fit: ownFit(process) + peerFit(peer) };
      }),
    );
  }

  /** The fields that have the same value at both ends: the message's name, and its amount. */
  private named(send: End, receive: End): End[] {
    const all = overlap(this.tallyOf([send]), this.tallyOf([receive]));
    const withName = (end: End, message: number): End => ({ ...end, groups: { ...end.groups, message } });
    const shared = freeFields(send.template, send.groups).flatMap((i) => {
      const sent = this.tallyOf([withName(send, i)]);
      const paired = (j: number): number => overlap(sent, this.tallyOf([withName(receive, j)]));
      const { lead, next } = send.template.fields[i];
      const j = best(
        freeFields(receive.template, receive.groups),
        (each) => paired(each) + Number(receive.template.fields[each].lead === lead) / 2,
      );
      const values = valuesOf(send.template, i);
      if (j === undefined || paired(j) < 0.7 * all || LABEL.test(lead)) return [];
      const [varies, isNumeric] = [new Set(values).size > 1, values.every(isNumber)];
      const isAmount = isNumeric && (AMOUNT.test(lead) || (AMOUNT.test(next) && !ID.test(lead)));
      const idFit =
        2 * Number(sent.size === sizeOf(sent)) +
        Number(ID.test(lead)) +
        Number(!isNumeric || this.rises(send, i)) -
        3 * Number(isAmount);
      // Small numbers in no order may differ by chance.
      const mayBeAmount =
        isNumeric && !ID.test(lead) && !this.rises(send, i) && values.every(({ length }) => length < 5);
      return {
        i,
        j,
        varies: varies || values.length === 1,
        isNumeric,
        isAmount,
        idFit: mayBeAmount || (paired(j) < 0.9 * all && !ID.test(lead)) ? 0 : idFit,
      };
    });
    const id = best(
      shared.filter(({ varies, idFit }) => varies && idFit >= 2),
      ({ idFit }) => idFit,
    );
    const amount = best(
      shared.filter((each) => each !== id && each.isNumeric && (each.varies || each.isAmount)),
      ({ isAmount }) => Number(isAmount),
    );
    // An amount tells overtaking messages apart, which their order alone cannot.
    const name = id ?? (amount?.varies ? amount : undefined);
    const note = id
      ? undefined
      : `messages have no id, so those of ${name ? "one amount" : "a channel"} are paired in order`;
    return [send, receive].map((end) => {
      const side = end === send ? "i" : "j";
      const groups = { ...end.groups, message: name?.[side] };
      return {
        ...end,
        groups: { ...groups, amount: amount?.[side] ?? amountIn(end.template, groups) },
        note: end === send ? note : undefined,
      };
    });
  }

  /** A counter rises along each channel, and an amount does not. */
  private rises(end: End, field: number): boolean {
    const last = new Map<string, number>();
    return end.template.rows.every((row) => {
      const [channel, value] = [this.keyOf(end, row), Number(row.values[field])];
      const before = last.get(channel) ?? Number.NEGATIVE_INFINITY;
      last.set(channel, value);
      return row.late || value > before;
    });
  }

  /** Where a line names only its own process, the two ends must have an id in common. */
  private byNameAlone(templates: readonly Template[]): End[] {
    const [sends, receives] = (["send", "receive"] as const).map((role) =>
      templates.flatMap((template) => {
        if (!(role === "send" ? SENDING : RECEIVING).test(template.words) || !rolesOf(template).includes(role))
          return [];
        const { fields, rows } = template;
        const free = freeFields(template);
        const isUnique = (i: number): boolean => new Set(valuesOf(template, i)).size === rows.length;
        const peer = free.find((i) => (role === "send" ? TO : FROM).test(fields[i].lead));
        const owners = free.filter((i) => i !== peer && !isUnique(i) && new Set(valuesOf(template, i)).size > 1);
        const process =
          new Set(rows.map(({ owner }) => owner)).size > 1
            ? undefined
            : (owners.find((i) => SELF.test(fields[i].lead)) ?? owners[0]);
        return free.flatMap((message) =>
          rows.length > 1 && isUnique(message) ? { template, role, groups: { process, message }, peer } : [],
        );
      }),
    );
    for (const send of sends)
      for (const receive of receives)
        if (overlap(this.tallyOf([send]), this.tallyOf([receive])) >= LEAST_PAIRED * receive.template.rows.length)
          return [send, receive].map(({ peer, ...end }) => ({
            ...end,
            groups: { ...end.groups, peer, amount: amountIn(end.template, { ...end.groups, peer }) },
          }));
    return [];
  }

  /** Adds a template that words the same messages in another way. False if it has nothing to do with them. */
  private attach(template: Template, { ends, echoes }: Exchange): boolean {
    const [{ groups: main }] = ends;
    const options = rolesOf(template).flatMap((role) => {
      const [own, other] = [true, false].map((same) => ends.filter((end) => (end.role === role) === same));
      const opposite = this.tallyOf(other);
      const before = overlap(this.tallyOf(own), opposite);
      const names = (end: End): (number | undefined)[] =>
        main.message === undefined ? [undefined] : freeFields(template, end.groups);
      return this.readingsOf(template, role).flatMap(({ end: plain, fit }) =>
        names(plain).map((message) => {
          const groups = { ...plain.groups, message };
          const end = {
            ...plain,
            groups: {
              ...groups,
              amount:
                main.amount !== undefined && main.amount === main.message ? message : amountIn(template, groups, ends),
            },
          };
          const tally = this.tallyOf([end]);
          const gain = overlap(this.tallyOf([...own, end]), opposite) - before;
          return { end, fit, hits: overlap(tally, opposite) / sizeOf(tally), gain: gain / sizeOf(tally) };
        }),
      );
    });
    const found = best(options, ({ hits, gain, fit }) => hits + gain + fit / 100);
    if (found === undefined || found.hits < LEAST_PAIRED) return false;
    (found.gain > 0.5 ? ends : echoes).push(found.end);
    return true;
  }
}

function amountIn(template: Template, taken: Groups, others: readonly End[] = []): number | undefined {
  const leads = others.flatMap((end) =>
    end.groups.amount === undefined ? [] : end.template.fields[end.groups.amount].lead,
  );
  const numbers = freeFields(template, taken).filter((i) => valuesOf(template, i).every(isNumber));
  const isAmount = (i: number): boolean => AMOUNT.test(template.fields[i].lead) || AMOUNT.test(template.fields[i].next);
  return numbers.find(isAmount) ?? numbers.find((i) => leads.includes(template.fields[i].lead));
}

const sizeOf = (tally: Tally): number => [...tally.values()].reduce((sum, count) => sum + count, 0);

function overlap(a: Tally, b: Tally): number {
  let paired = 0;
  for (const [key, count] of a) paired += Math.min(count, b.get(key) ?? 0);
  return paired;
}
