import { UNKNOWN } from "../resource";
import { listOf } from "../values";
import { wildcards } from "./match";

/** Condition keys and their values. An empty list says that a key is absent, and `UNKNOWN` that it cannot be seen. */
export type RequestContext = Record<string, string | string[] | undefined>;

/** Keys that are in a request only when its caller puts them there. Any other key that is not given is unknown. */
const ABSENT_UNLESS_GIVEN = new RegExp(
  `^(${[
    "aws:source(arn|account|owner|identity)$",
    "aws:(multifactorauth|principalservicename|requesttag/|tagkeys|username)",
    "sts:(externalid|sourceidentity|transitivetagkeys)",
    "s3:(x-amz-(acl|grant|server-side|storage-class|copy-source)|prefix|delimiter|max-keys|if-|requestobjecttag)",
    "kms:(viaservice|encryptioncontext:|grantisforawsresource)",
  ].join("|")})`,
);

/** The condition keys of one request. Keys ignore case. */
export class Context {
  private readonly values = new Map<string, string[]>();

  /** Later contexts override earlier ones. */
  constructor(...contexts: (RequestContext | undefined)[]) {
    for (const [key, value] of contexts.flatMap((context) => Object.entries(context ?? {}))) {
      if (value !== undefined) this.values.set(key.toLowerCase(), listOf(value));
    }
  }

  /** The key's values, which are none if it is absent, or `undefined` if even that cannot be told. */
  get(key: string): string[] | undefined {
    const name = key.toLowerCase();
    return this.values.get(name) ?? (ABSENT_UNLESS_GIVEN.test(name) ? [] : undefined);
  }

  /** Fills in policy variables. It is `undefined` if one has no value, since the text then matches nothing. */
  expand(text: string, { isPattern, hasVariables }: { isPattern: boolean; hasVariables: boolean }) {
    const literal = (part: string) => (isPattern ? wildcards(part) : part);
    if (!hasVariables || !text.includes("${")) return literal(text);
    const parts = text.split(/\$\{([^}]*)\}/).map((part, index) => (index % 2 ? this.variable(part) : literal(part)));
    return parts.includes(undefined) ? undefined : parts.join("");
  }

  private variable(expression: string): string | undefined {
    if (["*", "?", "$"].includes(expression)) return expression;
    const [key = "", fallback] = expression.split(/,\s*'(.*)'/s);
    const values = this.get(key.trim());
    if (!values) return UNKNOWN;
    return values.length === 1 ? values[0] : fallback;
  }
}
