// Ways in which programs log a bank. In a line, %p is its process, %q the peer, %i an id, %a an amount, %b a balance and
// %s a snapshot. %I and %A list a channel's ids and amounts, %N counts them, and `held` is a line for each of them.
const stamp = (k) => new Date(Date.UTC(2026, 2, 2) + 13 * k).toISOString();
const words = (p) => ["oslo", "lima", "pune", "kyiv"][p];
const json = (text) =>
  Object.fromEntries(
    text
      .split(";")
      .map((pair) => pair.split("="))
      .map(([key, value]) => [key, /^[\d[]/.test(value) ? JSON.parse(value) : value]),
  );

export const WORDINGS = {
  python: {
    line: (text, k, p) => `${stamp(k).slice(0, 23).replace("T", " ").replace(".", ",")} - ${p} - INFO - ${text}`,
    start: "opening with $%b",
    send: "Sent $%a to %q (txn %i)",
    receive: "Received $%a from %q (txn %i)",
    save: "Recorded local state for snapshot %s: balance=$%b",
    marker: "Sent MARKER %s to %q",
    marked: "Received MARKER %s from %q",
    channel: "Snapshot %s: channel %q -> %p state: [%A]",
  },
  log4j: {
    line: (text, k) => `${stamp(k)} [pool-1-thread-${1 + (k % 3)}] INFO  org.example.Branch - ${text}`,
    start: "Started with balance %b",
    chatter: "connected to %q",
    send: "Sending Transfer{id=%i, amount=%a} to %q",
    receive: "Received Transfer{id=%i, amount=%a} from %q",
    save: "Saved local state: snapshotId=%s, balance=%b",
    marker: "Sending Marker{snapshotId=%s} to %q",
    marked: "Received Marker{snapshotId=%s} from %q",
    channel: "Channel state from %q for snapshotId=%s: [%I]",
  },
  printf: {
    merged: true,
    name: (p) => p,
    start: "Process %p started with %b dollars",
    send: "Process %p sent %a dollars to Process %q",
    receive: "Process %p received %a dollars from Process %q",
    save: "Process %p saved its state: balance = %b",
    marker: "Process %p sent a marker to Process %q",
    marked: "Process %p received a marker from Process %q",
    channel: "Process %p: state of channel %q->%p = [%A]",
  },
  akka: {
    merged: true,
    line: (text, k, p) => `[INFO] [${stamp(k)}] [dispatcher-${2 + (k % 3)}] [akka://bank/user/${p}] ${text}`,
    start: "Starting with balance %b",
    send: "Sending Shares(%i,%a) to Actor[akka://bank/user/%q]",
    receive: "Received Shares(%i,%a) from Actor[akka://bank/user/%q]",
    save: "Saved snapshot %s: my holdings are %b",
  },
  ruby: {
    name: words,
    line: (text, k, p) => `I, [${stamp(k)} #77]  INFO -- ${p}: ${text}`,
    start: "I start with %b marbles",
    send: "gave %q %a marbles",
    receive: "%q gave me %a marbles",
    save: "saved snapshot %s: I have %b marbles",
    channel: "snapshot %s: marbles in flight from %q: [%A]",
  },
  terse: {
    start: "BOOT val=%b",
    send: "TX %q DATA #%i val=%a",
    receive: "RX %q DATA #%i val=%a",
    save: "CKPT %s val=%b",
    held: "LOG %q DATA #%i val=%a ckpt=%s",
  },
  zap: {
    merged: true,
    line: (text, k, p) => `${stamp(k)}\tINFO\t${p}\tbank/node.go:71\t${text}`,
    start: 'starting\t{"balance": %b}',
    send: 'sending transfer\t{"peer": "%q", "id": "t%i", "amount": %a}',
    receive: 'applied transfer\t{"peer": "%q", "id": "t%i", "amount": %a}',
    save: 'took snapshot\t{"snap": %s, "balance": %b}',
    marker: 'sending marker\t{"peer": "%q", "snap": %s}',
    marked: 'got marker\t{"peer": "%q", "snap": %s}',
  },
  logrus: {
    merged: true,
    line: (text, k) => `time="${stamp(k)}" level=info ${text}`,
    start: 'msg="Starting" balance=%b node=%p',
    send: 'msg="Sent money" amount=%a msg_id=%i node=%p to=%q',
    receive: 'msg="Received money" amount=%a from=%q msg_id=%i node=%p',
    save: 'msg="State saved" balance=%b node=%p snapshot_id=%s',
    held: 'msg="Recorded in-transit message" amount=%a from=%q msg_id=%i node=%p snapshot_id=%s',
  },
  elixir: {
    merged: true,
    line: (text, k, p) => `${stamp(k).slice(11, 23)} [info] :${p} ${text}`,
    start: "starting with balance %b",
    send: "sending {:transfer, %i, %a} to :%q",
    receive: "got {:transfer, %i, %a} from :%q",
    save: "recorded snapshot %s, state: %{balance: %b}",
    marker: "sending {:marker, %s} to :%q",
    marked: "got {:marker, %s} from :%q",
    channel: "snapshot %s channel :%q: [%A]",
  },
  compose: {
    merged: true,
    line: (text, _, p) => `${p}-1  | ${text}`,
    start: "Starting with balance %b.00",
    send: "Transfer of %a.00 from %p to %q sent",
    receive: "Transfer of %a.00 from %q to %p received",
    save: "Taking snapshot %s. Balance: %b.00",
    held: "Snapshot %s: added %a.00 to channel %q->%p",
  },
  pino: {
    name: words,
    line: (text, k, name) => JSON.stringify({ level: 30, time: k, name, ...json(text) }),
    start: "balance=%b;msg=started",
    chatter: "peer=%q;msg=heartbeat",
    send: "to=%q;txId=t%i;amount=%a;msg=payment sent",
    receive: "from=%q;txId=t%i;amount=%a;msg=payment received",
    save: "snapshotId=%s;balance=%b;msg=snapshot saved",
    marker: "to=%q;snapshotId=%s;msg=marker out",
    marked: "from=%q;snapshotId=%s;msg=marker in",
    channel: "from=%q;snapshotId=%s;count=%N;msg=channel closed",
  },
};

/** The files that the run leaves, by their names. */
export function logsOf({ events }, wording) {
  const { name = (p) => `node${p + 1}`, line = (text) => text, merged } = wording;
  const files = {};
  const lines = events.flatMap((event) =>
    event.type === "channel" && wording.held ? event.held.map((held) => ({ ...event, ...held, type: "held" })) : event,
  );
  for (const [k, { type, p, q, s, id, amount, balance, held = [] }] of lines.entries()) {
    const [I, A] = ["id", "amount"].map((key) => held.map((message) => message[key]).join(", "));
    const values = { p: name(p), q: name(q), s, i: id, a: amount, b: balance, I, A, N: held.length };
    const text = wording[type]?.replace(/%([a-z])/gi, (_, letter) => values[letter]);
    const file = merged ? "run.log" : `${name(p)}.log`;
    if (text) files[file] = `${files[file] ?? ""}${line(text, k, name(p))}\n`;
  }
  return files;
}
