import { InputError } from "../../../trace/problems.js";
import { type Binary, eachDefinition, type Fields } from "./records.js";

/** A thread, or another source of events, with a file of its own. */
export interface Location {
  /** In decimal, as in its file's name. */
  readonly id: string;
  readonly events: number;
  /** Its location group. */
  readonly process: number;
}

export interface Group {
  /** It stands for whichever rank uses it. */
  readonly self: boolean;
  /** Records give ranks of the whole job, not places in this group. */
  readonly global: boolean;
  readonly ranks: readonly number[];
}

/** The global definitions that bear on MPI. Names are keys of `strings`. */
export interface Definitions {
  readonly file: string;
  ticksPerSecond: number;
  /** The location of each rank. */
  world: readonly string[];
  readonly strings: Map<number, string>;
  readonly locations: Map<string, Location>;
  readonly regions: Map<number, { readonly name: number; readonly mpi: boolean }>;
  /** The region of each calling context. */
  readonly contexts: Map<number, number>;
  readonly groups: Map<number, Group>;
  /** An intercommunicator has two groups. */
  readonly communicators: Map<number, { readonly name: number; readonly groups: readonly number[] }>;
}

const CLOCK_PROPERTIES = 5;
const STRING = 10;
const LOCATION = 14;
const REGION = 15;
const GROUP = 18;
const COMM = 22;
const CALLING_CONTEXT = 34;
const INTER_COMM = 43;

const MPI = 4;
const COMM_LOCATIONS = 4;
const COMM_GROUP = 5;
const COMM_SELF = 6;
const GLOBAL_MEMBERS = 1;
/** Before OTF2 1.2 a group had no paradigm, and MPI's had these types. */
const OLD_MPI_GROUPS: Readonly<Record<number, number>> = { 4: COMM_GROUP, 5: COMM_SELF, 6: COMM_LOCATIONS };

export function readDefinitions(file: Binary, chunkBytes: number): Definitions {
  const all: Definitions = {
    file: file.name,
    ticksPerSecond: 0,
    world: [],
    strings: new Map(),
    locations: new Map(),
    regions: new Map(),
    contexts: new Map(),
    groups: new Map(),
    communicators: new Map(),
  };
  eachDefinition(file, chunkBytes, (type, fields) => {
    if (type === CLOCK_PROPERTIES) all.ticksPerSecond = fields.size();
    else if (type === STRING) all.strings.set(fields.low(), fields.text());
    else if (type === LOCATION) readLocation(fields, all);
    else if (type === REGION) readRegion(fields, all);
    else if (type === GROUP) readGroup(fields, all);
    else if (type === CALLING_CONTEXT) all.contexts.set(fields.low(), fields.low());
    else if (type === COMM) all.communicators.set(fields.low(), { name: fields.low(), groups: [fields.low()] });
    else if (type === INTER_COMM)
      all.communicators.set(fields.low(), { name: fields.low(), groups: [fields.low(), fields.low()] });
  });
  const refuse = (message: string): never => {
    throw new InputError([{ file: file.name, message }]);
  };
  if (all.world.length === 0)
    refuse("the archive defines no MPI ranks; Cutline reads only the messages and collectives of MPI from OTF2");
  if (all.ticksPerSecond === 0) refuse("the archive does not say how fast its clock ticks");
  if (new Set(all.world).size < all.world.length) refuse("the file is damaged: two ranks have the same location");
  const lost = all.world.findIndex((id) => !all.locations.has(id));
  if (lost >= 0) refuse(`the file is damaged: rank ${lost} is at location ${all.world[lost]}, which is not defined`);
  return all;
}

function readLocation(fields: Fields, { locations }: Definitions): void {
  const id = `${fields.exact()}`;
  fields.low(); // Its name.
  fields.byte(); // Its type.
  locations.set(id, { id, events: fields.size(), process: fields.low() });
}

function readRegion(fields: Fields, { regions }: Definitions): void {
  const [id, name] = [fields.low(), fields.low()];
  fields.low(); // Its description.
  fields.byte(); // Its type in OTF2 1.0.
  for (let i = 0; i < 3; i++) fields.low(); // Its source file and lines.
  if (fields.at === fields.end) return void regions.set(id, { name, mpi: false });
  fields.low(); // Its canonical name.
  fields.byte(); // Its role.
  regions.set(id, { name, mpi: fields.byte() === MPI });
}

function readGroup(fields: Fields, all: Definitions): void {
  const id = fields.low();
  fields.low(); // Its name.
  let type: number | undefined = OLD_MPI_GROUPS[fields.byte()];
  const members = Array.from({ length: fields.count() }, () => fields.exact());
  let global = false;
  if (fields.at < fields.end) {
    type = fields.byte();
    if (fields.byte() !== MPI) return;
    global = (fields.low() & GLOBAL_MEMBERS) !== 0;
  }
  if (type === COMM_LOCATIONS) {
    all.world = members.map(String);
    all.groups.set(id, { self: false, global, ranks: [...members.keys()] });
  } else if (type === COMM_GROUP || type === COMM_SELF)
    all.groups.set(id, { self: type === COMM_SELF, global, ranks: members.map(Number) });
}
