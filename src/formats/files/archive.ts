import type { Problems } from "../../trace/problems.js";
import type { Candidate } from "./input-file.js";
import { unzippedName } from "./rotation.js";

/** An OTF2 archive is held in memory. */
const MOST_MEGABYTES = 2000;

/** An OTF2 archive is an anchor file `x.otf2`, definitions in `x.def`, and files for each thread in the folder `x`. */
export const isAnchorName = (name: string): boolean => /\.otf2$/i.test(name);

export const isAnchor = ({ name, head }: Candidate): boolean =>
  isAnchorName(unzippedName(name)) ||
  (head[0] === 3 && Buffer.from(head.subarray(2, 7)).toString("latin1") === "OTF2\0");

/** Every file of an archive starts with a 3, and a mark for the byte order. */
export const isArchivePart = ({ name, head }: Candidate): boolean =>
  head[0] === 3 && (head[1] === 0x42 || head[1] === 0x23) && stemOfPart(name) !== undefined;

const withSlashes = (name: string): string => name.replaceAll("\\", "/");

/** With `/` between folders. */
export const archiveStem = (anchor: string): string => withSlashes(anchor).replace(/\.otf2$/i, "");

/** The stem of the archive that a file of this name would belong to. */
export function stemOfPart(name: string): string | undefined {
  return (/^(.*)\/\d+\.(?:evt|def)$/.exec(withSlashes(name)) ?? /^(.*)\.def$/.exec(withSlashes(name)))?.[1];
}

/** The files of the one archive among the candidates, its anchor first. */
export function archiveAmong(candidates: readonly Candidate[], problems: Problems): Candidate[] {
  const [anchor, ...more] = candidates.filter(isAnchor);
  if (anchor === undefined) problems.fatal({}, "found no OTF2 archive here; name its anchor file, which ends in .otf2");
  const other = more.find(({ name }) => name !== anchor.name);
  if (other) problems.fatal({}, `${anchor.name} and ${other.name} are two runs; name one, or give both to batch`);
  if (!isAnchorName(anchor.name))
    problems.fatal(
      { file: anchor.name },
      "an OTF2 archive's files are found by the name of its anchor file, which ends in .otf2; unpack them, and name that",
    );
  const stem = archiveStem(anchor.name);
  const isPart = ({ name }: Candidate): boolean => stemOfPart(name) === stem || withSlashes(name) === `${stem}.def`;
  const files = [anchor, ...new Map(candidates.filter(isPart).map((part) => [part.name, part])).values()];
  if (files.reduce((sum, { size, head }) => sum + (size ?? head.length), 0) > MOST_MEGABYTES * 1e6)
    problems.fatal({}, `the archive is past the limit of ${MOST_MEGABYTES} MB; trace fewer regions or a shorter run`);
  return files;
}
