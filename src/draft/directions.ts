import type { Template } from "./template.js";
import { CONNECTING, FROM, PROTOCOL, RECEIVING, SENDING, TO, TX } from "./words.js";

/** In `got cash from a before the marker`, the marker is not what the line is about. */
export function isOfProtocol({ words }: Template): boolean {
  return PROTOCOL.test(words.split(/\b(?:from|to)\b(?=.*\b(?:before|after|while|until|awaiting|waiting|since)\b)/)[0]);
}

/** By its verb, or else by whether it names where the message goes or where it comes from. */
export function rolesOf({ words: all, fields }: Template): ("send" | "receive")[] {
  // A key such as `credits=` is no verb, unless the line has no other.
  const [whole, keyless] = [/\b(sender|receiver)\b/g, /\b(sender|receiver)\b|\w+ =/g].map((nouns) =>
    all.replace(nouns, ""),
  );
  const words = [SENDING, RECEIVING, TX].some((verb) => verb.test(keyless)) ? keyless : whole;
  const [send, receive] = [SENDING, RECEIVING].map((pattern) => words.search(pattern));
  // `sent by b` and `b gave me` tell of a receive.
  if (send >= 0 && receive < 0 && /\b(by|me)\b/.test(words.slice(send))) return ["send", "receive"];
  if (send >= 0 || receive >= 0)
    return [receive < 0 || (send >= 0 && send < receive && !/queu/.test(words)) ? "send" : "receive"];
  if (TX.test(words) && !fields.some(({ lead }) => FROM.test(lead) && !TO.test(lead))) return ["send"];
  if (CONNECTING.test(words)) return [];
  return (["send", "receive"] as const).filter((role) =>
    fields.some(({ lead }) => (role === "send" ? TO : FROM).test(lead)),
  );
}

export const mayBeMessage = (template: Template): boolean => rolesOf(template).length > 0;
