// Turns option interfaces and their doc comments into JSON Schema. It reads syntax only:
// args keep to the small subset that Pulumi's analyzer accepts, and loading the SDKs' types takes far longer.
import { readFileSync } from "node:fs";
import ts from "typescript";
import type { Schema } from "../../components/shared/options/schema.js";

type Declaration = ts.InterfaceDeclaration | ts.VariableDeclaration;

const REF_PREFIX = "#/definitions/";
const NUMBER_TAGS = ["minimum", "maximum", "minItems", "maxItems", "maxLength"];
const FLAG_TAGS = ["secret", "sensitive", "named"];
const TEXT_TAGS = ["needs"];
/** On a list, these describe each item. */
const ITEM_TAGS = ["format", "pattern", "refersTo"];

/** The schema of every `…Args` interface of a component, of `StackConfig`, and of what they mention. */
export function readDefinitions(files: string[]): Record<string, Schema> {
  const declarations = new Map<string, Declaration[]>();
  const roots = ["StackConfig"];
  for (const file of files) {
    const source = ts.createSourceFile(file, readFileSync(file, "utf8"), ts.ScriptTarget.Latest, true);
    for (const declaration of source.statements.flatMap(exportedDeclarations)) {
      const name = declaration.name.getText();
      declarations.set(name, [...(declarations.get(name) ?? []), declaration]);
      if (file.startsWith("components") && name.endsWith("Args")) roots.push(name);
    }
  }

  const definitions: Record<string, Schema> = {};

  function declarationOf(name: string, user: ts.Node): Declaration {
    const found = declarations.get(name) ?? [];
    // Components and stacks never import policies, so a namesake across that line is no clash.
    const near = found.filter((candidate) => isPolicy(candidate) === isPolicy(user));
    const [declaration, namesake] = near.length > 0 ? near : found;
    if (!declaration) throw problem(user, `${name} is not an exported interface or an "as const" enum`);
    if (namesake) throw problem(user, `${name} is declared twice; Pulumi keys types by their bare name`);
    return declaration;
  }

  function reference(name: string, user: ts.Node): Schema {
    const declaration = declarationOf(name, user);
    if (ts.isVariableDeclaration(declaration)) return enumSchema(declaration);
    if (!definitions[name]) {
      definitions[name] = {};
      definitions[name] = interfaceSchema(declaration);
    }
    return { $ref: REF_PREFIX + name };
  }

  function membersOf(declaration: ts.InterfaceDeclaration): ts.PropertySignature[] {
    const bases = (declaration.heritageClauses ?? []).flatMap((clause) => clause.types);
    const inherited = bases.flatMap((base) => membersOf(declarationOf(base.getText(), base) as typeof declaration));
    const own = declaration.members.filter(ts.isPropertySignature);
    const overridden = new Set(own.map((member) => member.name.getText()));
    return [...own, ...inherited.filter((member) => !overridden.has(member.name.getText()))];
  }

  function interfaceSchema(declaration: ts.InterfaceDeclaration): Schema {
    const members = membersOf(declaration);
    return {
      type: "object",
      description: descriptionOf(declaration),
      properties: Object.fromEntries(members.map((member) => [member.name.getText(), propertySchema(member)])),
      required: members.filter((member) => !member.questionToken).map((member) => member.name.getText()),
      additionalProperties: false,
    };
  }

  function propertySchema(member: ts.PropertySignature): Schema {
    const tags = new Map(ts.getJSDocTags(member).map((tag) => [tag.tagName.text, oneLine(tag.comment)]));
    const shape = tags.get("shape");
    const schema = shape ? reference(shape, member) : typeSchema(member.type as ts.TypeNode);
    schema.description = descriptionOf(member);
    if (!schema.description) throw problem(member, `${member.name.getText()} needs a doc comment`);
    for (const [tag, text] of tags) applyTag(schema, tag, text);
    return schema;
  }

  function typeSchema(node: ts.TypeNode): Schema {
    if (node.kind === ts.SyntaxKind.StringKeyword) return { type: "string" };
    if (node.kind === ts.SyntaxKind.NumberKeyword) return { type: "integer" };
    if (node.kind === ts.SyntaxKind.BooleanKeyword) return { type: "boolean" };
    if (node.kind === ts.SyntaxKind.AnyKeyword) return {};
    if (ts.isArrayTypeNode(node)) return { type: "array", items: typeSchema(node.elementType) };
    if (!ts.isTypeReferenceNode(node)) throw problem(node, `${node.getText()} cannot be the type of an option`);

    const name = node.typeName.getText().replace(/^pulumi\./, "");
    const argument = node.typeArguments?.at(-1);
    if (argument && (name === "Input" || name === "Output")) return { ...typeSchema(argument), input: true };
    if (argument && name === "Record") return { type: "object", additionalProperties: typeSchema(argument) };
    // A qualified name, such as k8s.Provider, is a resource: there is nothing to validate.
    return name.includes(".") ? { title: name } : reference(name, node);
  }

  for (const name of roots) {
    const [declaration] = declarations.get(name) ?? [];
    if (declaration) reference(name, declaration);
  }
  return definitions;
}

/** The definitions that `root` leads to. */
export function referencedFrom(root: string, definitions: Record<string, Schema>): Record<string, Schema> {
  const names = new Set([root]);
  for (const name of names) {
    for (const match of JSON.stringify(definitions[name]).matchAll(/#\/definitions\/(\w+)/g)) names.add(`${match[1]}`);
  }
  return Object.fromEntries(Object.entries(definitions).filter(([name]) => names.has(name)));
}

function applyTag(schema: Schema, tag: string, text: string): void {
  if (NUMBER_TAGS.includes(tag)) Object.assign(schema, { [tag]: Number(text) });
  else if (FLAG_TAGS.includes(tag)) Object.assign(schema, { [tag]: true });
  else if (TEXT_TAGS.includes(tag)) Object.assign(schema, { [tag]: text });
  else if (ITEM_TAGS.includes(tag)) Object.assign(schema.items ?? schema, { [tag]: text });
  else if (tag === "fractional") Object.assign(schema.additionalProperties || schema, { type: "number" });
  else if (tag === "default") Object.assign(schema, defaultOf(text));
}

/** A default is a JSON literal, or prose when it depends on something else. */
function defaultOf(text: string): Schema {
  try {
    return { default: JSON.parse(text) };
  } catch {
    return { defaultDescription: text };
  }
}

function exportedDeclarations(statement: ts.Statement): Declaration[] {
  const modifiers = ts.canHaveModifiers(statement) ? ts.getModifiers(statement) : undefined;
  if (!modifiers?.some((modifier) => modifier.kind === ts.SyntaxKind.ExportKeyword)) return [];
  if (ts.isInterfaceDeclaration(statement)) return [statement];
  if (!ts.isVariableStatement(statement)) return [];
  return statement.declarationList.declarations.filter((declaration) => enumMembers(declaration));
}

function enumMembers({ initializer }: ts.VariableDeclaration): ts.PropertyAssignment[] | undefined {
  if (!initializer || !ts.isAsExpression(initializer)) return undefined;
  const literal = initializer.expression;
  return ts.isObjectLiteralExpression(literal) ? literal.properties.filter(ts.isPropertyAssignment) : undefined;
}

function enumSchema(declaration: ts.VariableDeclaration): Schema {
  const values = (enumMembers(declaration) ?? []).map(({ initializer }) =>
    ts.isStringLiteral(initializer) ? initializer.text : Number(initializer.getText()),
  );
  return { type: typeof values[0] === "string" ? "string" : "integer", enum: values };
}

function descriptionOf(node: ts.Node): string | undefined {
  return oneLine(ts.getJSDocCommentsAndTags(node).find(ts.isJSDoc)?.comment) || undefined;
}

function oneLine(comment: ts.JSDoc["comment"]): string {
  return (ts.getTextOfJSDocComment(comment) ?? "").replace(/\s*\n\s*/g, " ").trim();
}

function isPolicy(node: ts.Node): boolean {
  return node.getSourceFile().fileName.startsWith("policies");
}

function problem(node: ts.Node, message: string): Error {
  const source = node.getSourceFile();
  return new Error(`${source.fileName}:${source.getLineAndCharacterOfPosition(node.getStart()).line + 1}: ${message}`);
}
