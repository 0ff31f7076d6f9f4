import { InputError } from "../../../trace/problems.js";
import type { Service } from "../../interface/conditions.js";
import type { Control, Self, Variant } from "../../interface/protocol.js";
import { Envelope } from "../../simulator/envelope.js";
import { Host } from "../../simulator/host.js";
import { startProtocol } from "../../simulator/instance.js";
import { Routes, requireControl } from "../../simulator/routes.js";
import type { Saved } from "../../simulator/saved.js";
import { World } from "../../simulator/world.js";
import type { Settings } from "../../workload/settings.js";

/** A message, with its place on its channel from 0. */
export type Post = { readonly from: number; readonly slot: number } & (
  | { readonly kind: "message"; readonly name: string; readonly serial: number; readonly piggyback: unknown }
  | { readonly kind: "control"; readonly body: Control }
);

export type Input =
  | Post
  | { readonly kind: "send"; readonly to: number }
  | { readonly kind: "round"; readonly number: number }
  | { readonly kind: "basic" };

/** What decides which steps can follow. */
export interface Standing {
  readonly sends: number;
  readonly basics: number;
  /** Its part of what keeps a round open: control messages sent less those received, and tentative checkpoints. */
  readonly busy: number;
  readonly blocked: boolean;
  readonly threw: boolean;
  /** The place of its latest permanent checkpoint among all that it took. */
  readonly latest: number;
}

/** All that a verdict needs of one process. Control messages are no part of it, so many histories share one. */
export interface View {
  readonly key: string;
  readonly log: readonly string[];
  readonly saved: readonly Saved[];
  readonly indexed: boolean;
  readonly claims: readonly (readonly number[])[];
  readonly leads: readonly number[];
  readonly firstWait: string | undefined;
  readonly unfinished: string | undefined;
}

const UNMODELLED = {
  after: "a timer",
  alarm: "a timer",
  clock: "a clock or a timer",
  resync: "a clock",
  random: "random numbers",
  tell: "a station",
  acceptanceTest: "an acceptance test",
} as const;

/** Keeps what a host sends, and delivers nothing. */
class Outbox extends Routes {
  readonly posts: Post[][];

  constructor(private readonly own: World) {
    super(own);
    this.posts = this.links.map(() => []);
  }

  override application({ name, from, to, serial, piggyback }: Envelope): void {
    this.posts[to].push({ kind: "message", from, slot: this.posts[to].length, name, serial, piggyback });
  }

  override betweenHosts(from: number, to: number, body: Control): void {
    this.requireOther(from, to);
    requireControl(body);
    this.own.busy++;
    this.posts[to].push({ kind: "control", from, slot: this.posts[to].length, body: this.own.wire.copy(body) });
  }
}

/** Gives one process these inputs, on the simulator's own host but with no network and no time. */
export function replay(
  variant: Variant,
  settings: Settings,
  id: number,
  peers: readonly number[],
  inputs: readonly Input[],
): { posts: Post[][]; standing: Standing; view: View; lent: ReadonlySet<Service>; unmodelled?: string } {
  let unmodelled: string | undefined;
  const claims: number[][] = [];
  const refusals = Object.entries(UNMODELLED).map(([name, what]) => [
    name,
    (): never => {
      unmodelled = what;
      throw new Error(what);
    },
  ]);
  const bounded = (self: Self): Self =>
    Object.assign(self, Object.fromEntries(refusals), { claim: (line: number[]) => claims.push([...line]) });
  const protocol = { ...variant.protocol, process: (self: Self) => variant.protocol.process(bounded(self)) };
  const world = new World({ settings, seed: 1, actions: [], pins: [] }, { ...variant, protocol });
  const outbox = new Outbox(world);
  const hosts = new Array<Host>(settings.processes);
  const host = new Host(world, outbox, id, peers, hosts);
  hosts.fill(host);
  let [sends, basics, threw] = [0, 0, false];
  try {
    startProtocol(host, { tell() {}, signal() {} });
    for (const input of inputs) {
      // A name depends on the sender's history alone, so that runs merge whatever the order of others' sends.
      if (input.kind === "send") host.send({ name: `m${sends++ * hosts.length + id + 1}`, to: input.to, delay: 0 });
      else if (input.kind === "round") host.act(() => host.initiate?.(input.number));
      else if (input.kind === "basic") {
        basics++;
        host.act((handlers) => handlers.onBasic?.());
      } else give(host, input);
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    threw = true;
  }
  const { store, blocked } = host;
  const standing = { sends, basics, busy: world.busy, blocked, threw, latest: store.latest.order };
  return { posts: outbox.posts, standing, view: viewOf(host, claims, threw), lent: world.lent, unmodelled };
}

function give(host: Host, post: Post): void {
  const { world, id } = host;
  if (post.kind === "control") {
    world.busy--;
    host.act((handlers) => handlers.onControl?.(post.from, world.wire.copy(post.body)));
  } else {
    const { name, from, serial, piggyback } = post;
    host.offer(
      new Envelope(name, from, id, serial, world.wire.copy(piggyback), undefined, 0, 0, 0, () => false),
      undefined,
    );
  }
}

function viewOf(host: Host, claims: View["claims"], threw: boolean): View {
  const { world, store } = host;
  store.close();
  const log = [...world.journal.lines(true)];
  const saved = store.all;
  const rest = {
    indexed: store.indexed,
    claims,
    leads: [...world.lines.initiators.keys()],
    firstWait: world.firstWait && "it waits",
    unfinished: threw ? "it throws" : host.unfinished(),
  };
  const contents = saved.map(({ lines, inTransit }) => [lines, inTransit?.map((each) => JSON.stringify(each)).sort()]);
  return { key: `${host.id} ${log.join("")}${JSON.stringify([contents, rest])}`, log, saved, ...rest };
}
