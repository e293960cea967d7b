import { type FluentdParams, type FluentdSection, regexp, rubyString, section } from "../agent/fluentd";
import type { HostLineParser } from "./options";
import type { HostObjectOptions } from "./s3-options";

/** The field that holds the line as it was written. */
export const LINE_KEY = "log";

const NGINX_TIME = "%d/%b/%Y:%H:%M:%S %z";
const field = (name: string) => `record[${rubyString(name)}]`;

/**
 * The filters between the tail source and the output. Fluentd's parsers discard a line whose time they cannot read,
 * so here they read only fields, and the time is read in a step that falls back to when the line was seen.
 */
export function parsingFilters(tag: string, parser: HostLineParser | undefined, objects: HostObjectOptions) {
  const transform = (values: Record<string, string | undefined>, params?: FluentdParams): FluentdSection => {
    const record = Object.entries(values).map(([key, code]) => [key, code && `\${${code}}`]);
    return section(`filter ${tag}`, { "@type": "record_transformer", enable_ruby: true, ...params }, [
      section("record", Object.fromEntries(record)),
    ]);
  };
  // A byte that is not UTF-8 fails a regular expression, and newer JSON formatters too.
  const text = `${field(LINE_KEY)}.dup.force_encoding("UTF-8").scrub`;
  if (!parser) return [transform({ [LINE_KEY]: text })];

  // When only one value is written, a parsed field must not take the line's place.
  const prefix = objects.format === "single_value" ? "parsed_" : "";
  // JSON that is not an object would fail to merge.
  const parsable = parser.type === "json" ? `(${text} if ${field(LINE_KEY)}.b.lstrip.start_with?(123.chr))` : text;
  const message = objects.messageKey && `${field(prefix + objects.messageKey)} || ${field(LINE_KEY)}`;
  const parse = {
    "@type": "parser",
    key_name: "logflume_line",
    reserve_data: true,
    reserve_time: true,
    inject_key_prefix: prefix || undefined,
    emit_invalid_record_to_error: false,
  };
  const expression = parser.expression && regexp(parser.expression, "m");
  return [
    transform({ [LINE_KEY]: text, logflume_line: parsable }),
    section(`filter ${tag}`, parse, [
      section("parse", { "@type": parser.type, expression, time_key: "logflume_none" }),
    ]),
    transform(
      { logflume_time: eventTime(parser, field(prefix + (parser.timeKey ?? "time"))), [LINE_KEY]: message },
      { renew_time_key: "logflume_time", remove_keys: "logflume_line,logflume_time" },
    ),
  ];
}

/** Ruby for an event's time in seconds. Half a microsecond keeps a float from rounding .123 down to .122999. */
function eventTime({ type, timeFormat, timeZone }: HostLineParser, value: string): string {
  const format = timeFormat ?? (type === "nginx" ? NGINX_TIME : undefined);
  const literal = (text: string | undefined) => (text === undefined ? "nil" : rubyString(text));
  const parser = `(@times ||= Fluent::TimeParser.new(${literal(format)}, true, ${literal(timeZone)}))`;
  const seconds = format?.startsWith("unixtime")
    ? `Float(${value}) / ${format === "unixtime" ? 1 : 1000}`
    : `${parser}.parse(${value}).to_f`;
  // Fluentd stores seconds in 32 bits.
  return `(s = (${seconds} rescue -1); s.between?(0, 4e9) ? s : time.to_f) + 5e-7`;
}
