import type { PathEnd, PathWitness, Witness, WitnessMessage } from "./types.js";
import {
  BECAUSE,
  isCollective,
  isRelayed,
  isZigzag,
  sentence,
  spoken,
  verbsOf,
  wordCrossing,
  wordPath,
} from "./wording.js";

/** A witness told one step at a time. Every output numbers the steps in this order, from 1. */
export interface Account {
  /** What the witness's text says before and after the steps. Either may be empty. */
  readonly opening: string;
  readonly closing: string;
  readonly steps: readonly string[];
}

/** One end of a message. */
interface End {
  readonly process: string;
  readonly event: number | null;
  readonly verb: string;
  /** Names the other end, except in a collective call, where that is a detail of the model. */
  readonly peer: string;
}

/** The end at which a path takes the message, and the end at which it leaves it. */
function endsOf(message: WitnessMessage, zigzag: boolean): [End, End] {
  const { from, to, sendEvent, receiveEvent } = message;
  const call = isCollective(message);
  const [sends, receives] = verbsOf(message);
  const send = { process: from, event: sendEvent, verb: sends, peer: call ? "" : ` to ${to}` };
  const receive = { process: to, event: receiveEvent, verb: receives, peer: call ? "" : ` from ${from}` };
  return zigzag || message.role === "in-transit" ? [send, receive] : [receive, send];
}

/** Per message, its step. The messages that stand for one collective call share a step. */
export function stepNumbers({ messages }: Pick<Witness, "messages">): number[] {
  let step = 0;
  return messages.map((message, i) => (i > 0 && isRelayed(messages[i - 1], message) ? step : ++step));
}

/** A step per message, and a last one for the way from the last message to the path's end. */
function pathSteps(path: PathWitness): string[] {
  const { from, to, messages } = path;
  const zigzag = isZigzag(path);
  const [outward, inward] = zigzag ? ["after", "before"] : ["before", "after"];
  const numbers = stepNumbers(path);
  const place = ({ checkpoint, because }: PathEnd): string => checkpoint + BECAUSE[because];
  const arrivalOf = (i: number): End & { deed: string } => {
    const message = messages[i];
    const end = endsOf(message, zigzag)[1];
    const name = message.mpi
      ? `the ${isCollective(message) ? "call" : "message"} of step ${numbers[i]}`
      : spoken(message);
    return { ...end, deed: `${end.verb} ${name}` };
  };
  const steps = messages.flatMap((message, i) => {
    if (numbers[i] === numbers[i - 1]) return [];
    const { process, verb, peer, event } = endsOf(message, zigzag)[0];
    const deed = `${process} ${verb} ${spoken(message)}${peer}`;
    if (i === 0) return `${deed} ${outward} ${place(from)}`;
    const arrival = arrivalOf(i - 1);
    const order = Number(event) > Number(arrival.event) ? "after" : "before";
    return `${deed} ${order} it ${arrival.deed}${order === outward ? "" : ", with no checkpoint in between"}`;
  });
  const { process, deed } = arrivalOf(messages.length - 1);
  return [...steps, to === null ? `${process} never ${deed}` : `${process} ${deed} ${inward} ${place(to)}`];
}

function crossingSteps({ checkpoints, messages }: Witness): string[] {
  const cut = new Map(checkpoints.map((id) => [id.slice(0, id.lastIndexOf(":")), id]));
  return messages.map((message) => wordCrossing(message, cut.get(message.from) ?? "", cut.get(message.to) ?? ""));
}

/**
 * The steps of a path, or of a list of messages that cross a global checkpoint. Undefined for a witness of another
 * kind or of one message, which its text tells as well.
 */
export function accountOf(witness: Witness): Account | undefined {
  const { text } = witness;
  const isPath = "from" in witness;
  if (witness.messages.length < 2 || !(isPath || witness.kind === "messages")) return undefined;
  const steps = isPath ? pathSteps(witness) : crossingSteps(witness);
  const told = isPath ? wordPath(witness) : sentence(steps, "messages");
  const start = text.indexOf(told);
  if (start < 0) return undefined;
  return {
    opening: text.slice(0, start).replace(/: $/, ""),
    closing: text.slice(start + told.length).replace(/^[;.] /, ""),
    steps,
  };
}

/** Equal for two Z-cycles of the same messages, wherever each starts. Undefined for any other witness. */
export function cycleKey({ kind, messages }: Witness): string | undefined {
  if (kind !== "z-cycle") return undefined;
  return JSON.stringify(messages.map(({ from, sendEvent }) => `${from}:${sendEvent}`).sort());
}
