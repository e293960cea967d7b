export * from "./bucket-hops";
export * from "./firehose-hops";
export * from "./flow";
export * from "./function-hops";
export * from "./hops";
export * from "./log-group-hops";
