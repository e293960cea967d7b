import { BlockList, isIP } from "node:net";
import { isUnknown } from "../values";
import type { Context } from "./context";
import type { Condition } from "./document";
import { matchPattern } from "./match";
import { every, MAYBE, NO, not, some, type Truth, truthOf, YES } from "./truth";

interface Operator {
  test(wanted: string, actual: string): Truth;
  isPattern?: boolean;
}

const onKnown = (test: (wanted: string, actual: string) => boolean): Operator => ({
  test: (wanted, actual) => (isUnknown(wanted) || isUnknown(actual) ? MAYBE : truthOf(test(wanted, actual))),
});

function comparisons(family: string, read: (text: string) => number): Record<string, Operator> {
  return {
    [`${family}equals`]: onKnown((wanted, actual) => read(actual) === read(wanted)),
    [`${family}lessthan`]: onKnown((wanted, actual) => read(actual) < read(wanted)),
    [`${family}lessthanequals`]: onKnown((wanted, actual) => read(actual) <= read(wanted)),
    [`${family}greaterthan`]: onKnown((wanted, actual) => read(actual) > read(wanted)),
    [`${family}greaterthanequals`]: onKnown((wanted, actual) => read(actual) >= read(wanted)),
  };
}

const ignoringCase = onKnown((wanted, actual) => wanted.toLowerCase() === actual.toLowerCase());
const arnOperator: Operator = { test: matchArn, isPattern: true };

/** Each negated operator is its positive one with `Not` in the name. */
const OPERATORS = new Map<string, Operator>(
  Object.entries({
    stringequals: { test: matchPattern },
    stringequalsignorecase: ignoringCase,
    stringlike: { test: matchPattern, isPattern: true },
    arnequals: arnOperator,
    arnlike: arnOperator,
    bool: ignoringCase,
    binaryequals: { test: matchPattern },
    ipaddress: onKnown(isInRange),
    ...comparisons("numeric", Number),
    ...comparisons("date", (text) => (/^\d{5,}$/.test(text) ? Number(text) * 1000 : Date.parse(text))),
  }),
);

/** The six parts of an ARN are matched one by one, so a wildcard does not cross the first five colons. */
function matchArn(wanted: string, actual: string): Truth {
  const [left, right] = [wanted, actual].map((arn) => /^(.*?):(.*?):(.*?):(.*?):(.*?):(.*)$/s.exec(arn)?.slice(1));
  if (!left || !right) return matchPattern(wanted, actual);
  return every([...left.keys()], (index) => matchPattern(left[index]!, right[index]!));
}

function isInRange(range: string, address: string): boolean {
  const [network = "", bits] = range.split("/");
  const version = isIP(network);
  const [family, width] = version === 6 ? (["ipv6", 128] as const) : (["ipv4", 32] as const);
  const length = Number(bits ?? width);
  if (!version || isIP(address) !== version || !Number.isInteger(length) || length < 0 || length > width) return false;
  const list = new BlockList();
  list.addSubnet(network, length, family);
  return list.check(address, family);
}

function parseOperator(name: string) {
  const [, set, base = "", ifExists] = /^(?:(forallvalues|foranyvalue):)?(.*?)(ifexists)?$/s.exec(name.toLowerCase())!;
  return { set, ifExists, isNull: base === "null", isNegated: base.includes("not"), base: base.replace("not", "") };
}

export function isOperator(name: string): boolean {
  const { base, isNull } = parseOperator(name);
  return isNull || OPERATORS.has(base);
}

export function conditionHolds({ operator: name, key, values }: Condition, context: Context, hasVariables: boolean) {
  const { set, ifExists, isNull, isNegated, base } = parseOperator(name);
  const actual = context.get(key);
  if (!actual) return MAYBE;
  if (isNull) return some(values, (wanted) => ignoringCase.test(wanted, String(actual.length === 0)));
  const operator = OPERATORS.get(base);
  if (!operator) return MAYBE;
  if (actual.length === 0 && ifExists) return YES;

  const isPattern = operator.isPattern ?? false;
  const wanted = values.map((value) => context.expand(value, { isPattern, hasVariables }));
  const matches = (value: string) => some(wanted, (one) => (one === undefined ? NO : operator.test(one, value)));
  const holds = (value: string) => (isNegated ? not(matches(value)) : matches(value));
  const needsAll = set ? set === "forallvalues" : isNegated;
  return needsAll ? every(actual, holds) : some(actual, holds);
}
