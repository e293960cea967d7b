import { LogAlarms } from "../../components/alarms/log-alarms";
import { checkAlarmOptions, type LogAlarmsOptions } from "../../components/alarms/options";
import type { Topology } from "../topology";

/** Alarms for every pipeline of the stack. */
export interface AlarmsEntry extends LogAlarmsOptions {
  /**
   * Create the alarms.
   * @default true
   */
  enabled?: boolean;
}

export const topology: Topology = {
  check: ({ alarms = {} }) => checkAlarmOptions(alarms),

  deploy(stack) {
    const { enabled = true, ...options } = stack.config.alarms ?? {};
    if (!enabled || stack.signals.length === 0) return;
    const alarms = new LogAlarms("logflume", stack.tagged({ ...options, signals: stack.signals }));
    stack.outputs.alarms = { topicArn: alarms.topicArn, dashboard: alarms.dashboard?.dashboardName };
  },
};
