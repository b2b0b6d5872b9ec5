import {
  Document,
  isCollection,
  isMap,
  isScalar,
  visit,
  type Node,
  type Scalar,
  type YAMLMap,
  type YAMLSeq,
} from 'yaml';
import { keepLiteral } from '@roundcall/input/yaml';
import type { Converted } from './converted.js';

const maxFlowCharacters = 70;

/** The value without its empty parts. */
function tidy(value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => tidy(item) ?? {});
  if (typeof value !== 'object' || value === null) return value;
  const entries = (value instanceof Map ? [...(value as Map<string, unknown>)] : Object.entries(value))
    .map(([key, inner]) => [key, tidy(inner)] as const)
    .filter(([, inner]) => inner !== undefined);
  return entries.length > 0 ? new Map(entries) : undefined;
}

function isShort(node: YAMLMap | YAMLSeq): boolean {
  const values = isMap(node) ? node.items.flatMap(({ key, value }) => [key, value]) : node.items;
  if (!values.every(isScalar)) return false;
  const text = values.map(({ value }) => String(value)).join(', ');
  return text.length <= maxFlowCharacters && !text.includes('\n');
}

function keepSpelling(node: Scalar, text: string): void {
  keepLiteral(node);
  if (/^-----BEGIN [\x20-\x7e\n]+-----\n$/.test(text)) node.type = 'BLOCK_LITERAL';
  // A block cannot hold every mix of blank lines and leading spaces.
  else if (/[\p{C}\u2028\u2029]/u.test(text)) node.type = 'QUOTE_DOUBLE';
  // Older readers end a bare value at a question mark, and patterns read better in quotes.
  else if (/[?\\]/.test(text)) node.type = 'QUOTE_SINGLE';
}

/** Lays the file out as a person would: short maps on one line, and a gap between services. */
export function writeYaml(converted: Converted, heading: string): string {
  const file = tidy(
    Object.fromEntries(
      Object.entries(converted).filter(([, part]) => !Array.isArray(part) || part.length > 0),
    ),
  );
  // `compat` also quotes what older YAML readers would not take as text, such as `no`.
  const document = new Document(file, { aliasDuplicateObjects: false, compat: 'yaml-1.1' });
  document.commentBefore = ` ${heading}`;
  const services = (document.get('services') as YAMLSeq<Node>).items;
  visit(document, (_key, node) => {
    if (isCollection(node)) node.flow = !services.includes(node) && isShort(node);
    else if (isScalar(node) && typeof node.value === 'string') keepSpelling(node, node.value);
  });
  for (const service of services.slice(1)) service.spaceBefore = true;
  for (const { key, value } of (document.contents as YAMLMap<Node, Node>).items)
    key.spaceBefore = isCollection(value) && !value.flow;
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true });
}
