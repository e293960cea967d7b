export * from "./bucket-hops";
export * from "./firehose-hops";
export * from "./flow";
export * from "./function-hops";
export * from "./group-selection";
export * from "./handler-hops";
export * from "./hops";
export * from "./log-group-hops";
