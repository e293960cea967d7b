import type * as pulumi from "@pulumi/pulumi";

/** What every component takes. */
export interface TagOptions {
  /** Tags for every AWS resource that takes them. */
  tags?: Record<string, pulumi.Input<string>>;
}

/** What every source of logs takes. */
export interface SourceOptions extends TagOptions {
  /**
   * Gigabytes of logs a day, before compression. Used only to estimate cost.
   * @fractional
   * @minimum 0
   */
  gbPerDay?: number;
}

/** The inputs that a source records in state. The cost estimate reads them there. */
export function recordedInputs({ gbPerDay }: SourceOptions): pulumi.Inputs {
  return { gbPerDay };
}
