import { LIMITS } from "../../trace/limits.js";
import { PeerNames, TOO_MANY_PROCESSES } from "../event-table.js";

/** The names in a log. Each spelling is a symbol, and a symbol with a record of its own is a process. */
export class Roster {
  readonly symbols: PeerNames;
  /** In the order in which they are first declared. */
  readonly processes: string[] = [];
  /** Those that are named after a file or a container, and not by their records. */
  readonly derived = new Set<string>();
  private readonly processOf: number[] = [];
  private readonly known = new Map<string, number>();

  constructor(private readonly refuse: (message: string) => never) {
    this.symbols = new PeerNames(refuse);
  }

  symbolOf(name: string): number {
    let symbol = this.known.get(name);
    if (symbol === undefined) {
      symbol = this.symbols.numberOf(Buffer.from(name), 0, Buffer.byteLength(name));
      this.known.set(name, symbol);
    }
    return symbol;
  }

  declare(symbol: number): number {
    if (this.processOf[symbol] === undefined) {
      if (this.processes.length >= LIMITS.processes) this.refuse(TOO_MANY_PROCESSES);
      this.processOf[symbol] = this.processes.push(this.symbols.names[symbol]) - 1;
    }
    return this.processOf[symbol];
  }

  processNamed(name: string): number {
    return this.declare(this.symbolOf(name));
  }
}
