import { LIMITS } from "./limits.js";
import { NONE, type Run, type Trace, traceOf } from "./model.js";
import { centreOf, impliedEnd, type Mpi, mpiAmong, type Relays } from "./mpi.js";
import { namesAmong } from "./names.js";
import { InputError } from "./problems.js";
import { accumulate } from "./sorted.js";

/** Gives a message for each dependency to the non-blocking calls that a checkpoint keeps from being relayed. */
export function withPartedWrittenOut(trace: Trace): Trace {
  const { recordedBy } = trace;
  const why = "a checkpoint stands between their start and their end; choose checkpoints that do not";
  return writtenOut(trace, (start, end) => recordedBy[start] !== recordedBy[end], why);
}

/** The same for every non-blocking call, for whatever adds checkpoints or knows nothing of relays. */
export function withAllWrittenOut(trace: Trace): Trace {
  return writtenOut(trace, () => true, "this command cannot relay them");
}

/** `isWanted` is told where a call's centre starts it and ends it. A new event joins the entry of the one that implies it. */
function writtenOut(trace: Trace, isWanted: (start: number, end: number) => boolean, why: string): Trace {
  const { run, checkpoints, provenance } = trace;
  const { mpi } = run;
  const calls = mpi?.relays.nonBlocking.filter((call) => isWanted(...centreOf(mpi.relays, run.partner, call)));
  if (!mpi || !calls?.length) return trace;
  const place = placesAfter(mpi.relays, calls, why);
  const moved = (event: number): number => (event === NONE ? NONE : place[event]);
  const source = new Int32Array(place[run.kind.length]);
  for (let e = 0; e < run.kind.length; e++) source.fill(e, place[e], place[e + 1]);
  const [kind, sameEntry] = [new Uint8Array(source.length), new Uint8Array(source.length)];
  const time = new Float64Array(source.length);
  for (let i = 0; i < source.length; i++) {
    kind[i] = run.kind[source[i]];
    time[i] = run.time[source[i]];
    sameEntry[i] = place[source[i]] < i ? 1 : run.sameEntry[source[i]];
  }
  const [peer, partner] = [source.map((e) => run.peer[e]), source.map((e) => moved(run.partner[e]))];
  const { process, send, receive } = mpi.relays;
  const last = place.slice();
  eachPair(mpi.relays, calls, (from, to) => {
    const [sent, received] = [++last[send[from]], ++last[receive[to]]];
    peer[sent] = process[to];
    peer[received] = process[from];
    partner[sent] = received;
    partner[received] = sent;
  });
  const whole: Run = {
    ...run,
    firstEvent: run.firstEvent.map(moved),
    kind,
    peer,
    partner,
    time,
    sameEntry,
    messageNames: namesAmong(run.messageNames, source),
    mpi: mpiAmong(unseated(mpi, calls), source, moved),
  };
  return {
    ...trace,
    ...traceOf(whole, { ...checkpoints, position: checkpoints.position.map(moved) }),
    claims: trace.claims,
    provenance: provenance && {
      ...provenance,
      origins: { ...provenance.origins, event: (e) => provenance.origins.event(source[e]) },
    },
  };
}

/** Each event's new number, and last the new size. It counts by seats, so that too large a job is refused quickly. */
function placesAfter({ seatOf, first, send, receive }: Relays, calls: Int32Array, why: string): Int32Array {
  const place = new Int32Array(seatOf.length + 1).fill(1, 1);
  let size = seatOf.length;
  for (const call of calls) {
    const [sends, receives] = [send, receive].map((ends) => ends.subarray(first[call], first[call + 1]));
    for (const [own, others] of [
      [sends, receives],
      [receives, sends],
    ]) {
      const all = others.filter((e) => e !== NONE).length;
      for (const [seat, e] of own.entries()) {
        if (e === NONE) continue;
        const implied = all - Number(others[seat] !== NONE);
        place[e + 1] += implied;
        size += implied;
      }
    }
  }
  if (size > LIMITS.events)
    throw new InputError(
      `the job has more events than the limit of ${LIMITS.events.toLocaleString("en")}: ${calls.length.toLocaleString("en")} of its non-blocking collectives need a message for each pair of ranks, since ${why}`,
    );
  accumulate(place);
  return place;
}

function eachPair(relays: Relays, calls: Int32Array, visit: (from: number, to: number) => void): void {
  const { first, send } = relays;
  for (const call of calls)
    for (let from = first[call]; from < first[call + 1]; from++)
      for (let to = first[call]; send[from] !== NONE && to < first[call + 1]; to++)
        if (impliedEnd(relays, send[from], to) !== NONE) visit(from, to);
}

function unseated(mpi: Mpi, calls: Int32Array): Mpi {
  const { relays } = mpi;
  const gone = new Set(calls);
  const seatOf = relays.seatOf.map((seat) => (seat !== NONE && gone.has(relays.call[seat]) ? NONE : seat));
  return { ...mpi, relays: { ...relays, seatOf } };
}
