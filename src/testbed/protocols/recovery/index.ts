import type { RecoveryAlgorithm } from "../../interface/protocol.js";
import { causal } from "./causal.js";
import { commonLine } from "./common-line.js";
import { linDow, manivannanSinghal } from "./indexed.js";
import { juangVenkatesan } from "./juang-venkatesan.js";
import { kooToueg } from "./koo-toueg.js";
import { globalRestart, lineSearch } from "./line-search.js";
import { optimistic } from "./optimistic.js";
import { pessimistic } from "./pessimistic.js";
import { petersonKearns } from "./peterson-kearns.js";
import { quasiSynchronous } from "./quasi-synchronous.js";
import { restartDomain } from "./restart-domain.js";
import { mandal, ring, ringAbort } from "./ring.js";
import { sistlaWelch } from "./sistla-welch.js";
import { stationLogs } from "./station-logs.js";

export const RECOVERIES: readonly RecoveryAlgorithm[] = [
  lineSearch,
  globalRestart,
  commonLine,
  ring,
  ringAbort,
  mandal,
  kooToueg,
  manivannanSinghal,
  quasiSynchronous,
  linDow,
  restartDomain,
  stationLogs,
  pessimistic,
  optimistic,
  causal,
  juangVenkatesan,
  petersonKearns,
  sistlaWelch,
];
