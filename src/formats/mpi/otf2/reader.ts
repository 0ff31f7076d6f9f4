import type { Intake } from "../../intake.js";
import type { Mapping } from "../../patterns/mapping.js";
import type { FormatReader } from "../../reader.js";
import { MpiJob } from "../job.js";
import { openArchive } from "./archive.js";
import type { Binary } from "./records.js";
import { tellArchive } from "./tell.js";

/** Takes the anchor file first, and then the archive's other files. They refer to each other, so all are held whole. */
export function otf2Reader(intake: Intake, { patterns }: Mapping): FormatReader {
  const files: Binary[] = [];
  return {
    open({ name }) {
      const chunks: Uint8Array[] = [];
      return (chunk, last) => {
        // A chunk is valid only until the next comes.
        chunks.push(last ? chunk : Buffer.from(chunk));
        if (last) files.push({ name, bytes: Buffer.concat(chunks.splice(0)) });
      };
    },
    finish() {
      const archive = openArchive(files.splice(0), intake);
      const job = new MpiJob(intake, archive.ranks.length, "archive");
      tellArchive(archive, job, patterns.checkpoint, intake);
      return job.finish();
    },
  };
}
