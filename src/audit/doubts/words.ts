/** What a line's words suggest. They only ever raise a doubt: no record is made from them. */
export interface Gist {
  /** The pieces of the line that may be names. */
  readonly tokens: readonly string[];
  /** The same, in lower case and with spaces between the words of `sentTo` or `msg_id`. */
  readonly prose: string;
}

const TIMES = /\d{4}[-/]\d\d[-/]\d\d[ T]?|\d\d?:\d\d:\d\d(?:[.,]\d+)?Z?/g;

export function gistOf(line: string): Gist {
  const text = line.replace(TIMES, " ");
  const tokens: string[] = [];
  for (const piece of text.match(/[^\s"'`()[\]{},;=<>|]+/g) ?? []) {
    tokens.push(piece);
    if (!/\W/.test(piece)) continue;
    const bare = piece.replace(/^[:#@]+|[.:!?]+$/g, "");
    // The parts of an address or a decimal are no names.
    tokens.push(bare, ...(/^[\d.:]+$/.test(bare) ? [] : bare.split(/[:./]+|(?=#)/)));
  }
  const prose = text.replace(/([a-z])(?=[A-Z])|[_"':=]+/g, "$1 ").toLowerCase();
  return { tokens, prose };
}

export const SENDS =
  /\b(sen(d|ds|t|ding)|snd|forward|transmit|broadcast|bcast|relay|dispatch|emit|publish|post(s|ed|ing)|(en)?queu|pays?\b|paid\b|out(going|bound)?\b)|->/;
export const RECEIVES =
  /\b(rec(ei|ie)?v|rcv|got\b|gets?\b|deliver|handl|process(ed|es|ing)\b|consum|dequeu|accept|appl(y|ie)|arriv|buffered|credit|replay|in(coming|bound)\b)|<-/;
export const MESSAGE_NOUNS = /\b(message|msg|tx|txn|transfer|packet|token|seq|id|job|request)s?\b/;
export const PROTOCOL = /\b(marker|heartbeat|ping|pong|n?ack|acknowledg|keep-? ?alive|hello|handshake|health|connect)/;
export const LOSES = /\b(drop|lost\b|loses?\b|discard|time[ds]? ?out|fail|reject|undeliver|never\b|retry|retrie)/;
export const SAVES =
  /\b(sav(e|es|ed|ing)\b|record(s|ed|ing)?\b|t(ook|akes?|aken|aking)\b|stor(es?|ed|ing)\b|persist|wr(ote|ites?|itten)\b|dump|captur|checkpoint(s|ed|ing)\b)/;
export const STATE_NOUNS = /\b(snap|checkpoint|ckpt|state\b)/;
export const NOT_KEPT =
  /\b(tentative|mutable|discard|abort|skip|delet|remov|prun|no\b|not\b|nothing\b|will\b|next\b|every\b|interval|disabled|false\b|off\b|none\b)/;
export const RESTORES = /\b(restor(e|es|ed|ing)\b|roll(s|ed|ing)? ?-?back)/;
export const CHANNELS = /\b(chann|in[ -]?(transit|flight)|record(s|ed)\b)/;
/** Words for what is about to happen, or for many messages at once. */
export const NO_EVENT = /\b(ready|waiting for (?!marker)|listening|total|summary|statistics|loaded|reading)/;
export const STARTS = /\b(start|initiat|request|begin|schedul|trigger|wait)/;
/** A frame of a stack trace in Java, JavaScript, Python or Go. */
export const FRAME = /^\s*(at \S+( \(|\()|File ".*", line \d|[\w./*()]+\.\w+\((0x|\.\.\.|\)))/;

/**
 * Matches every line whose prose has a word of saving, of state or of restoring, at far less than the cost of a gist.
 * Prose differs from its line only in letter case and in what parts the words, so both are left open.
 */
export const MAY_TELL_OF_STATE = new RegExp(
  `${SAVES.source}|${STATE_NOUNS.source}|restor|roll`.replaceAll("\\b", ""),
  "iu",
);
