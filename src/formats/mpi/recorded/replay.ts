import type { CollectivePart, Flow, RankCalls } from "../calls.js";
import type { OwnCommunicators, View } from "./communicators.js";
import { type Deed, type Refuse, ranksOf } from "./syntax.js";

/** For blocking and non-blocking forms. Every other collective is all-to-all, as is the making of a communicator. */
const FLOWS: readonly (readonly [RegExp, Flow])[] = [
  [/^MPI_I?(bcast|scatterv?)$/i, "one-to-all"],
  [/^MPI_I?(reduce|gatherv?)$/i, "all-to-one"],
  [/^MPI_I?(ex)?scan$/i, "prefix"],
  [/^MPI_Comm_(free|disconnect)$/, "none"],
];

const numberOf = (text: string | undefined): number | undefined => (text === undefined ? undefined : +text);

/** Tells the job what one rank's lines say, in ranks of the whole job. */
export class Replay {
  /** The collectives that have started, by their requests. One that is not followed has no part. */
  private readonly open = new Map<number | undefined, CollectivePart | undefined>();

  constructor(
    private readonly calls: RankCalls & { ended: boolean },
    private readonly communicators: OwnCommunicators,
    private readonly refuse: Refuse,
  ) {}

  take({ kind, operation, continues, details }: Deed): void {
    const { calls } = this;
    if (!continues) calls.call();
    if (kind === "send" || kind === "receive") this.message(kind, operation, details);
    else if (kind === "post") calls.post(+details[1]);
    else if (kind === "cancel") calls.cancel(+details[1]);
    else if (kind === "enter") this.enter(operation, details);
    else if (kind === "leave") this.leave(operation, numberOf(details[1]));
    else if (kind === "create") this.communicators.create(details[1], details[2], details[3], details[4]);
    else if (kind === "unmodelled") calls.unmodelled(`${operation} ${details[1]}`.trim());
    else if (kind === "end") calls.ended = true;
  }

  /** A rank that is killed within a collective has taken nothing from it, but others may have taken what it gave. */
  finish(): void {
    for (const [request, part] of this.open) if (part) this.calls.leave({ ...part, takes: false }, request);
  }

  private message(kind: "send" | "receive", operation: string, [, peer, tag, name, request]: readonly string[]): void {
    const view = this.view(name, operation);
    if (view) this.calls[kind](view.communicator, this.inJob(view, +peer), +tag, numberOf(request));
    else if (request !== undefined) this.calls.cancel(+request);
  }

  private enter(operation: string, [, name, root, from, gives, takes, number]: readonly string[]): void {
    const [view, request] = [this.view(name, operation), numberOf(number)];
    const flow = FLOWS.find(([pattern]) => pattern.test(operation))?.[1] ?? "all-to-all";
    if ((flow === "one-to-all" || flow === "all-to-one") && root === undefined) this.refuse(`${operation} has no root`);
    if (view) this.calls.enter(request);
    this.open.set(
      request,
      view && {
        operation,
        flow,
        communicator: view.communicator,
        root: root === undefined ? undefined : this.inJob(view, +root),
        gives: gives !== "no",
        takes: takes !== "no",
        from: from === undefined ? undefined : ranksOf(from, view.peers.length, this.refuse).map((i) => view.peers[i]),
      },
    );
  }

  private leave(operation: string, request: number | undefined): void {
    const part = this.open.get(request);
    if (!this.open.delete(request)) this.refuse(`${operation} ends a collective that no earlier line starts`);
    if (part) this.calls.leave(part, request);
  }

  private view(name: string, operation: string): View | undefined {
    const view = this.communicators.view(name);
    if (view === undefined) this.calls.unmodelled(`${operation} on an unknown communicator`);
    return view;
  }

  private inJob({ communicator, peers }: View, rank: number): number {
    return peers[rank] ?? this.refuse(`${communicator.name} has no rank ${rank}`);
  }
}
