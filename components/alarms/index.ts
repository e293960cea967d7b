export { LogAlarms } from "./log-alarms";
export type { LogAlarmsArgs, LogAlarmsOptions } from "./options";
