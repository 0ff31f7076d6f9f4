import type { Protocol } from "../interface/protocol.js";
import { bcs } from "./bcs.js";
import { blockingQueue } from "./blocking-queue.js";
import { caoSinghal } from "./cao-singhal.js";
import { chandyLamport } from "./chandy-lamport.js";
import { fdas } from "./fdas.js";
import { hierarchical } from "./hierarchical.js";
import { higakiHybrid } from "./higaki-hybrid.js";
import { hmnr } from "./hmnr.js";
import { indexTime } from "./index-time.js";
import { kooToueg } from "./koo-toueg.js";
import { kumarArora } from "./kumar-arora.js";
import { laiYang } from "./lai-yang.js";
import { laiYangHistories } from "./lai-yang-histories.js";
import { leasing } from "./leasing.js";
import { linDow } from "./lin-dow.js";
import { lncc } from "./lncc.js";
import { manivannanSinghal } from "./manivannan-singhal.js";
import { mdcd } from "./mdcd.js";
import { mutable } from "./mutable.js";
import { nevesFuchs } from "./neves-fuchs.js";
import { nras } from "./nras.js";
import { primarySecondary } from "./primary-secondary.js";
import { proxyCoordinator } from "./proxy-coordinator.js";
import { ring, ringMinProcess } from "./ring.js";
import { ringMandal } from "./ring-mandal.js";
import { softHard } from "./soft-hard.js";
import { timeBasedDiscard } from "./time-based-discard.js";
import { uncoordinated } from "./uncoordinated.js";

export const PROTOCOLS: readonly Protocol[] = [
  uncoordinated,
  chandyLamport,
  laiYang,
  laiYangHistories,
  kooToueg,
  ring,
  ringMinProcess,
  ringMandal,
  primarySecondary,
  hierarchical,
  mutable,
  caoSinghal,
  blockingQueue,
  lncc,
  bcs,
  manivannanSinghal,
  hmnr,
  nras,
  fdas,
  proxyCoordinator,
  kumarArora,
  softHard,
  timeBasedDiscard,
  leasing,
  indexTime,
  nevesFuchs,
  mdcd,
  linDow,
  higakiHybrid,
];
