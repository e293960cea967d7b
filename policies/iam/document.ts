import { type Properties, UNKNOWN } from "../resource";
import { isObject, isUnknown, listOf, parseJson } from "../values";

export interface Condition {
  operator: string;
  key: string;
  values: string[];
}

/** A statement with every element as a list. An element that is absent is `undefined`. */
export interface Statement {
  /** Its `Sid`, or its position, for messages. */
  label: string;
  effect: "Allow" | "Deny";
  /** By kind: `AWS`, `Service`, `Federated`. A bare `"*"` is `{ AWS: ["*"] }`. */
  principals?: Record<string, string[]>;
  notPrincipals?: Record<string, string[]>;
  actions?: string[];
  notActions?: string[];
  resources?: string[];
  notResources?: string[];
  conditions: Condition[];
  /** Stands for permissions that are only known roughly, so it never settles a request. */
  isRough?: boolean;
}

export interface Policy {
  /** Such as `the bucket policy "archive"`. */
  label: string;
  statements: Statement[];
  /** Policy variables need version 2012-10-17. */
  hasVariables?: boolean;
  /** Why all or part of it cannot be seen. It may then allow or deny anything. */
  unseen?: string;
  /** It is unseen because it is managed elsewhere, and not only until an update has run. */
  isOutside?: boolean;
  /** Why AWS would refuse the document. */
  malformed?: string;
}

export function unseenPolicy(label: string, why: string): Policy {
  return { label, statements: [], unseen: `${label} ${why}` };
}

export function outsidePolicy(owner: string): Policy {
  return { ...unseenPolicy(owner, "is outside this stack, so its policies cannot be seen"), isOutside: true };
}

/** Reads a document given as JSON text or as an object. It never throws. */
export function readPolicy(document: unknown, label: string): Policy {
  const parsed = parseJson(document);
  const hidden = unseenPolicy(label, "is not known yet, or is an encrypted secret");
  if (parsed === UNKNOWN) return hidden;
  if (!isObject(parsed)) return { label, statements: [], malformed: "is not a JSON object" };

  const policy: Policy = { label, statements: [], hasVariables: parsed.Version === "2012-10-17" };
  const given = listOf<unknown>(parsed.Statement);
  if (given.length === 0) policy.malformed = "has no statement";
  given.forEach((statement, index) => {
    if (hasUnknownShape(statement)) policy.unseen = hidden.unseen;
    else if (isObject(statement) && ["Allow", "Deny"].includes(statement.Effect)) {
      policy.statements.push(readStatement(statement, index));
    } else policy.malformed = `has no Effect of "Allow" or "Deny" in statement ${index + 1}`;
  });
  return policy;
}

function hasUnknownShape(statement: unknown): boolean {
  if (!isObject(statement)) return isUnknown(statement);
  const blocks = isObject(statement.Condition) ? Object.values(statement.Condition) : [statement.Condition];
  return [statement.Effect, statement.Principal, statement.NotPrincipal, ...blocks].some(isUnknown);
}

function readStatement(statement: Properties, index: number): Statement {
  return {
    label: statement.Sid ? `statement "${statement.Sid}"` : `statement ${index + 1}`,
    effect: statement.Effect,
    principals: readPrincipals(statement.Principal),
    notPrincipals: readPrincipals(statement.NotPrincipal),
    actions: texts(statement.Action),
    notActions: texts(statement.NotAction),
    resources: texts(statement.Resource),
    notResources: texts(statement.NotResource),
    conditions: entriesOf(statement.Condition).flatMap(([operator, keys]) =>
      entriesOf(keys).map(([key, values]) => ({ operator, key, values: texts(values) ?? [] })),
    ),
  };
}

function readPrincipals(principal: unknown): Record<string, string[]> | undefined {
  if (principal === undefined || principal === null) return undefined;
  if (!isObject(principal)) return { AWS: texts(principal) ?? [] };
  return Object.fromEntries(entriesOf(principal).map(([kind, values]) => [kind, texts(values) ?? []]));
}

function entriesOf(value: unknown): [string, unknown][] {
  return isObject(value) ? Object.entries(value) : [];
}

function texts(value: unknown): string[] | undefined {
  if (value === undefined || value === null) return undefined;
  return listOf(value).map((item) => (typeof item === "string" ? item : JSON.stringify(item)));
}
