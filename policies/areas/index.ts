import type { Area } from "../rule";
import { agents } from "./agents";
import { cluster } from "./cluster";
import { collector } from "./collector";
import { cost } from "./cost";
import { ecs } from "./ecs";
import { exemptions } from "./exemptions";
import { exportTasks } from "./export";
import { hosts } from "./hosts";
import { iam } from "./iam";
import { limits } from "./limits";
import { loki } from "./loki";
import { pgBadger } from "./pgbadger";
import { pipelines } from "./pipelines";
import { proof } from "./proof";
import { rds } from "./rds";
import { storage } from "./storage";
import { stream } from "./stream";

/** Exemptions come last, since their rules look at what the others let pass. */
export const AREAS: Area[] = [
  proof,
  storage,
  iam,
  limits,
  pipelines,
  rds,
  exportTasks,
  collector,
  stream,
  pgBadger,
  cluster,
  agents,
  loki,
  ecs,
  hosts,
  cost,
  exemptions,
];

export const RULES = AREAS.flatMap(({ rules }) => rules);
export const FINDERS = AREAS.flatMap(({ finders }) => finders);
