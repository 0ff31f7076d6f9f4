// node test/otf2/write.js writes the archives in this folder again. It needs python3-otf2.
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { collective, NONE, receive, region, send, WORLD, writeArchives } from "../support/otf2.js";

const LATE = 2n ** 63n + 12345n;
const WIDE = 2n ** 63n;
const MPI_PROC_NULL = NONE - 1;

/** Everything that is followed. Restart "a" is consistent, and in "b" rank 1 has received what rank 0 has not sent. */
const tour = {
  communicators: {
    [WORLD]: { ranks: [0, 1, 2] },
    backwards: { ranks: [2, 0] },
    global: { ranks: [2, 1], global: true },
    bridge: { ranks: [1], remote: [2, 0] },
    MPI_COMM_SELF: {},
  },
  threads: [
    {
      rank: 0,
      start: LATE,
      attributes: 2,
      events: [
        ...collective("Comm_create", { name: "MPI_Comm_split", sent: 0, received: 0 }),
        ...region("MPI_Sendrecv", ["MpiSend", 0, "backwards", 1, 8], ["MpiRecv", 0, "backwards", 2, 8]),
        ...region("MPI_Send"),
        ...receive(0, 3, "bridge"),
        ...region("save a"),
        ...region("save b"),
        ...send(1, 4),
        ...send(1, 4),
        ...collective("Bcast", { on: "backwards", root: 0, sent: 0 }),
        ...collective("Bcast", { root: 0, sent: 0, received: 0 }),
        ...collective("Comm_free", { on: "backwards", sent: 0, received: 0 }),
      ],
    },
    {
      rank: 1,
      id: 2n ** 60n + 1n,
      start: LATE,
      tables: "dense",
      events: [
        ...collective("Comm_create", { name: "MPI_Comm_split", sent: 0, received: 0 }),
        ...send(1, 3, "bridge"),
        ...region("MPI_Isend", ["MpiIsend", 0, WORLD, 9, 8, 5]),
        ...region("MPI_Wait", ["MpiRequestCancelled", 5]),
        ...region("save a"),
        ...region("MPI_Irecv", ["MpiIrecvRequest", WIDE + 1n]),
        ...region("MPI_Irecv", ["MpiIrecvRequest", WIDE + 2n]),
        ...region("MPI_Wait", ["MpiIrecv", 0, WORLD, 4, 8, WIDE + 2n]),
        ...region("save b"),
        ...region("MPI_Wait", ["MpiIrecv", 0, WORLD, 4, 8, WIDE + 1n]),
        ...region("MPI_Iallreduce", ["NonBlockingCollectiveRequest", 6]),
        ...region("MPI_Wait", ["NonBlockingCollectiveComplete", 11, "global", NONE, 8, 8, 6]),
        ...collective("Bcast", { root: 0, sent: 0, received: 0 }),
      ],
    },
    {
      rank: 2,
      start: 1000n,
      tables: "sparse",
      offsets: [
        [1000n, LATE - 2n ** 40n - 1000n],
        [1010n, LATE - 2n ** 40n - 990n],
      ].map(([time, offset]) => [time + 2n ** 40n, offset]),
      events: [
        2 ** 40,
        ...collective("Comm_create", { name: "MPI_Comm_split", sent: 0, received: 0 }),
        ...region("MPI_Sendrecv", ["MpiSend", 1, "backwards", 2, 8], ["MpiRecv", 1, "backwards", 1, 8]),
        ...send(0, 7, "MPI_COMM_SELF"),
        ...receive(0, 7, "MPI_COMM_SELF"),
        ...send(MPI_PROC_NULL, 7),
        ["CallingContextEnter", "save a", 1],
        ["CallingContextLeave", "save a"],
        ...region("save b"),
        ...region("MPI_Iallreduce", ["NonBlockingCollectiveRequest", 1]),
        ...collective("Bcast", { on: "backwards", root: 0 }),
        ...region("MPI_Wait", ["NonBlockingCollectiveComplete", 11, "global", NONE, 8, 8, 1]),
        ...collective("Bcast", { root: 0, sent: 0, received: 0 }),
        ...collective("Comm_free", { on: "backwards", sent: 0, received: 0 }),
      ],
    },
  ],
};

/** Everything that is not followed. */
const gaps = {
  communicators: { [WORLD]: { ranks: [0, 1] }, bridge: { ranks: [0], remote: [1] } },
  threads: [0, 1].map((rank) => ({
    rank,
    events: [
      ...collective("Alltoallv"),
      ...region("MPI_Put", ["RmaPut", 0, 1 - rank, 8, 1]),
      ["RmaGet", 0, 1 - rank, 8, 2],
      ...region("MPI_Ibcast"),
      ...region("MPI_Ssend"),
      ...region("MPI_Comm_rank"),
      ...collective("Allgather", { name: "MPI_Neighbor_allgather" }),
      ...collective("Barrier", { on: "bridge" }),
      ["MeasurementOnOff", 2],
      ["MeasurementOnOff", 1],
      ...region("save a"),
    ],
  })),
};

/** Rank 0's threads take turns, and one only computes. Rank 1's receive at the same time. */
const threads = {
  communicators: { [WORLD]: { ranks: [0, 1] } },
  threads: [
    { rank: 0, events: [...send(1, 1), 20, ...region("save a")] },
    { rank: 1, events: [...receive(0, 1), 20, ...region("save a")] },
    { rank: 0, events: region("compute", ["OmpFork", 2], ["OmpTaskCreate", 1], ["OmpJoin"]) },
    { rank: 0, events: [10, ...send(1, 2)] },
    { rank: 1, events: [1, ...receive(0, 2)] },
  ],
};

const archives = Object.entries({ tour, gaps, threads }).map(([name, archive]) => [
  fileURLToPath(new URL(name, import.meta.url)),
  archive,
]);
for (const [folder] of archives) rmSync(folder, { recursive: true, force: true });
writeArchives(Object.fromEntries(archives));
