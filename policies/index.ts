// Importing this starts no server. The pack that the engine launches is pack.ts.
export { AREAS, RULES } from "./areas";
export type { PolicyConfig, PolicyExemption, PolicyLevel, PolicyPreset, PolicyThresholds } from "./config";
export { toEngineConfig } from "./engine/config";
export type { Flow, Hop, Verdict } from "./flows/flow";
export { type AccessRequest, type Authorization, type Authorizer, createAuthorizer } from "./iam/authorize";
export { judge, type Judgement } from "./judge";
export { type Resource, UNKNOWN } from "./resource";
export type { Exempted, Level, Rule, Violation } from "./rule";
