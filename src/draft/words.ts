import { RECEIVES, SENDS } from "../audit/doubts/words.js";

// What the words of a line suggest. The data then has to bear a guess out.

export const SENDING = new RegExp(
  `${SENDS.source.replace("|->", "")}|\\b(transferr(ed|ing)|transfers\\b|g[ai]ves?\\b|pass(es|ed)\\b|wir(es|ed)\\b|ships?\\b|shipped|debit|tx$)`,
);
export const RECEIVING = new RegExp(`${RECEIVES.source.replace("|<-", "")}|\\b(rx\\b|in\\b(?= ?$)|collect(s|ed)\\b)`);
/** It means a send only in a line with no other verb, since it also stands for a transaction. */
export const TX = /\btx\b/;
/** Of two lines for one receive, this one is where the application sees it. */
export const DELIVERING = /\b(deliver|appl(y|ie)|process(ed|es|ing)\b|credit|handl|consum)/;
export const PROTOCOL = /\b(marker|heartbeat|ping|pong|n?ack\b|keep ?alive|hello|handshake|barrier|gossip)/;
export const SAVING =
  /\b(sav(e|es|ed|ing)\b|record(s|ed|ing)?\b|t(ook|akes?|aken|aking)\b|stor(es?|ed|ing)\b|persist|wr(ote|ites?|itten)\b|dump|captur|checkpoint(s|ed|ing)\b|snapshott|fr(oze|eez)|creat)/;
export const STATE = /\b(snap|checkpoint|ckpt|state\b)/;
export const CHANNEL = /\b(chan|in[ -]?(transit|flight)|link\b|pending)/;
export const NOT_YET =
  /\b(start|initiat|request|begin|began|schedul|trigger|wait|tentative|abort|discard|skip|already|ignor|will\b)/;
export const FINISHED = /\b(complet|finish|done\b|global|total|collect|final|summary|result)/;
export const STARTING = /\b(start|init|up\b|open|boot|join|launch|begin|online|ready|creat)/;
export const CONNECTING = /\b((dis|re)?connect|listen|dial|bind|bound\b)/;
export const CRASHING = /\b(crash|killed|died|dies)/;
export const RESTORING = /\b(restor(e|es|ed|ing)\b|roll(s|ed|ing)? ?back|recover(s|ed|ing)\b)/;

export const TO = /\b(to|dest\w*|dst|target|receiver|recipient|peer|neighbou?r|remote)\b|->|→/;
export const FROM = /\b(from|src|source|sender|origin|peer|neighbou?r|remote|by)\b|<-|←/;
export const SELF =
  /\b(node|process|proc|branch|host|self|me|name|rank|worker|server|actor|service|instance|site|replica|agent)\b/;
export const ID = /\b(id|tx|txn|seq|no|number|ref|u?uid|mid|msg|message|order|job)\b|#/;
export const AMOUNT =
  /\b(amount|amt|value|val|tokens|money|units?|dollars?|coins?|credits?|qty|quantity|sum|total|cents|worth|marbles|widgets)\b|[$€£]/;
export const BALANCE =
  /\b(bal|balance|funds|money|cash|tokens|holds?|has|holding|state|value|stock|inventory|coins?|credits?|units|marbles|widgets)\b|[$€£]/;
export const LABEL = /\b(snap\w*|checkpoint\w*|ckpt|round|epoch|label|sid|marker|gen\w*|cut)\b/;
export const COUNT = /\b(count|messages|msgs|n|size|len|length|num|transfers)\b/;

const ROLE_WORDS = [SENDING, RECEIVING, PROTOCOL, SAVING, STATE, CHANNEL, STARTING, CRASHING, RESTORING];
const SMALL_WORDS =
  /^(the|an|all|its|it|my|of|on|in|at|for|and|with|is|was|be|everyone|others|self|none|empty|true|false|null|nil)$/;

export const hasRoleWord = (words: string): boolean => ROLE_WORDS.some((pattern) => pattern.test(words));

/** A word with a meaning here is no process's name. */
export const isVocabulary = (word: string): boolean =>
  hasRoleWord(word) ||
  SMALL_WORDS.test(word) ||
  [TO, FROM, SELF, ID, AMOUNT, BALANCE, LABEL, COUNT, FINISHED].some((pattern) => pattern.test(word));
