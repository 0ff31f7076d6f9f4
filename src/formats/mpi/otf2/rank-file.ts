import type { LogFile } from "../../../trace/provenance.js";
import { CREATION, hasRoot, OPERATIONS } from "./collectives.js";
import * as record from "./events.js";
import type { Shared } from "./rank.js";

/** A rank's records as the lines of a log. Those of several threads are numbered in order of time. */
export class RankFile implements LogFile {
  readonly name: string;
  readonly log: string;
  readonly part = 0;
  private index: { events: record.Events[]; places: number[]; ticks: number[] } | undefined;

  constructor(
    names: readonly string[],
    /** Undefined if the text is not to be kept. */
    private readonly source?: { readonly shared: Shared; open(): record.MergedEvents },
  ) {
    this.name = names.map((name, i) => (i === 0 ? name : name.replace(/.*[\\/]/, ""))).join("+");
    this.log = this.name;
  }

  textAt(line: number): string {
    if (this.source === undefined) return "";
    if (this.index === undefined) {
      const merged = this.source.open();
      this.index = { events: [], places: [], ticks: [] };
      for (let events = merged.next(); events; events = merged.next()) {
        this.index.events.push(events);
        this.index.places.push(events.place);
        this.index.ticks.push(events.ticks);
      }
    }
    const events = this.index.events[line - 1];
    if (events === undefined) return "";
    events.revisit(this.index.places[line - 1]);
    const { shared } = this.source;
    const time = this.index.ticks[line - 1] / shared.ticksPerSecond - shared.start;
    return `${time.toFixed(9)} s ${wordsFor(events, shared)}`;
  }
}

/** It starts with the record's name in `otf2-print`, and gives ranks as the record does. */
function wordsFor(events: record.Events, { regions, communicators }: Shared): string {
  const { kind, peer, tag, sent, received } = events;
  const on = `on ${communicators.nameOf(events.communicator)}`;
  const message = `rank ${peer} ${on}, tag ${tag}, ${sent} bytes`;
  const request = Number.isSafeInteger(events.request) ? `request ${events.request}` : "a request";
  const operation = OPERATIONS[events.operation];
  const root = operation && hasRoot(operation) ? `, root ${peer}` : "";
  const collective = `${on}${root}, ${sent} bytes sent, ${received} received`;
  const region = regions[events.region]?.name;
  const words: Record<number, string> = {
    [record.ENTER]: `ENTER ${region}`,
    [record.LEAVE]: `LEAVE ${region}`,
    [record.SEND]: `MPI_SEND to ${message}`,
    [record.ISEND]: `MPI_ISEND to ${message}, ${request}`,
    [record.RECV]: `MPI_RECV from ${message}`,
    [record.IRECV]: `MPI_IRECV from ${message}, ${request}`,
    [record.IRECV_REQUEST]: `MPI_IRECV_REQUEST ${request}`,
    [record.CANCELLED]: `MPI_REQUEST_CANCELLED ${request}`,
    [record.COLLECTIVE_BEGIN]: "MPI_COLLECTIVE_BEGIN",
    [record.COLLECTIVE_END]: `MPI_COLLECTIVE_END ${operation === CREATION ? "CREATE_HANDLE" : operation?.name} ${collective}`,
    [record.COLLECTIVE_REQUEST]: `NON_BLOCKING_COLLECTIVE_REQUEST ${request}`,
    [record.COLLECTIVE_COMPLETE]: `NON_BLOCKING_COLLECTIVE_COMPLETE ${operation?.immediate} ${collective}, ${request}`,
    [record.MEASUREMENT]: `MEASUREMENT_ON_OFF ${events.off ? "off" : "on"}`,
  };
  return words[kind] ?? (record.isOneSided(kind) ? "a record of one-sided communication" : `a record of type ${kind}`);
}
