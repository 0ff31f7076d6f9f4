import { Saved } from "./saved.js";

type Row = Readonly<Record<string, unknown>>;
type Later = () => Row | undefined;

const [RECEIVE, CONTROL, LANE] = [1, 2, 2 ** 12];

/**
 * The event log. Whether a checkpoint is kept is known only later, so text is made when the run is over.
 * Until then a message takes its name and two numbers, which spares the collector a string for each.
 */
export class Journal {
  /** Sends and receives, control messages included. */
  events = 0;
  private readonly entries: (string | Saved | Row | Later | undefined)[] = [];
  private readonly numbers: number[] = [];

  /** `names` are those of the processes. */
  constructor(readonly names: readonly string[]) {}

  message(type: "send" | "recv", process: number, peer: number, name: string, time: number, control: boolean): void {
    this.events++;
    this.entries.push(name);
    this.numbers.push((process * LANE + peer) * 4 + (type === "recv" ? RECEIVE : 0) + (control ? CONTROL : 0), time);
  }

  /** For the reader's eyes: the audit passes over it. */
  note(process: number, text: string, time: number): void {
    this.add({ process: this.names[process], type: "note", text, time });
  }

  add(entry: Saved | Row | Later): void {
    this.entries.push(entry);
  }

  /** Works out the rows that waited for the end of the run. */
  close(): void {
    for (const [i, entry] of this.entries.entries()) if (typeof entry === "function") this.entries[i] = entry();
  }

  /** No message's name needs escaping: a control message's type is checked when it is sent. `bare` leaves out notes and logs. */
  *lines(bare = false): Generator<string> {
    const quoted = this.names.map((name) => JSON.stringify(name));
    let at = 0;
    for (const entry of this.entries) {
      if (typeof entry === "string") {
        const [code, time] = [this.numbers[at++], this.numbers[at++]];
        const [process, peer] = [Math.floor(code / 4 / LANE), (code >> 2) % LANE];
        yield `{"process":${quoted[process]},"type":"${code & RECEIVE ? "recv" : "send"}","peer":${quoted[peer]},"message":"${entry}","time":${time}${code & CONTROL ? ',"control":true' : ""}}\n`;
      } else if (entry instanceof Saved || (entry && !bare))
        yield `${JSON.stringify(entry instanceof Saved ? entry.row() : entry)}\n`;
    }
  }
}
