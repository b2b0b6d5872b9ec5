import type { Scalar } from 'yaml';

/** `!!str`, which keeps a password such as ${HOME} from being read as a variable. */
export const literalTag = 'tag:yaml.org,2002:str';

/** For whoever writes a competition file: tags the value if it would otherwise read a variable. */
export function keepLiteral(node: Scalar): void {
  if (typeof node.value === 'string' && /^\$\{\w+\}$/.test(node.value)) node.tag = literalTag;
}
