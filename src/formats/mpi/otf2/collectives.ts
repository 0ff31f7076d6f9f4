import type { Flow } from "../calls.js";

export interface Operation {
  readonly name: string;
  /** Its non-blocking form. */
  readonly immediate: string;
  readonly flow: Flow;
  /**
   * With `equal` sizes all ranks pass the same amount, so any size shows that the call is not empty; tracers differ in
   * which they fill in. With `own`, each rank's sizes tell. Sizes that are `summed` hide which pairs exchanged data.
   */
  readonly sizes: "none" | "equal" | "own" | "summed";
}

const data = (name: string, flow: Flow, sizes: Operation["sizes"]): Operation => ({
  name: `MPI_${name}`,
  immediate: `MPI_I${name.toLowerCase()}`,
  flow,
  sizes,
});

export const CREATION: Operation = { ...data("Comm_create", "all-to-all", "none"), immediate: "MPI_Comm_idup" };
const DESTRUCTION = data("Comm_free", "none", "none");

/** By OTF2's number for each. */
export const OPERATIONS: readonly Operation[] = [
  data("Barrier", "all-to-all", "none"),
  data("Bcast", "one-to-all", "equal"),
  data("Gather", "all-to-one", "equal"),
  data("Gatherv", "all-to-one", "own"),
  data("Scatter", "one-to-all", "equal"),
  data("Scatterv", "one-to-all", "own"),
  data("Allgather", "all-to-all", "equal"),
  data("Allgatherv", "all-to-all", "own"),
  data("Alltoall", "all-to-all", "equal"),
  data("Alltoallv", "all-to-all", "summed"),
  data("Alltoallw", "all-to-all", "summed"),
  data("Allreduce", "all-to-all", "equal"),
  data("Reduce", "all-to-one", "equal"),
  data("Reduce_scatter", "all-to-all", "own"),
  data("Scan", "prefix", "equal"),
  data("Exscan", "prefix", "equal"),
  data("Reduce_scatter_block", "all-to-all", "equal"),
  // Creating a handle and destroying it, allocating and releasing, and both at once.
  ...[0, 1, 2].flatMap(() => [CREATION, DESTRUCTION]),
];

export const hasRoot = ({ flow }: Operation): boolean => flow === "one-to-all" || flow === "all-to-one";

/** Whether anything passes in one direction, by the bytes recorded for it and for the other. */
export function passes({ flow, sizes }: Operation, bytes: number, otherBytes: number): boolean {
  if (sizes === "none") return flow !== "none";
  return bytes > 0 || (sizes === "equal" && otherBytes > 0);
}
