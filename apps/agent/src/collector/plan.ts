import { join } from 'node:path';
import {
  builtInCheckNames,
  checkFilesIn,
  checkModulesIn,
  isBuiltInCheck,
  onlyFile,
  readCheckFile,
  type AgentConfig,
  type CheckFile,
} from '@roundcall/monitoring/agent-checks';
import { InputError, suggest } from '@roundcall/input';
import { agentConfigOf, type Settings } from '../settings.js';

/** All that it takes to run one check. It is plain data, so it can go to another thread. */
export interface CheckPlan extends CheckFile {
  name: string;
  /** Missing for a built-in check. */
  module: string | undefined;
  agentConfig: AgentConfig;
  loopMs: number;
}

/** The checks that the agent's folder names. */
export class CheckCatalogue {
  private readonly files: Map<string, string[]>;
  private readonly modules: Map<string, string[]>;

  constructor(private readonly settings: Settings) {
    this.files = checkFilesIn(settings.folder);
    this.modules = checkModulesIn(settings.folder, settings.additionalChecks);
  }

  /** A module that takes a built-in's name is listed even without a YAML file, so that it is reported. */
  names(): string[] {
    return [...new Set([...this.files.keys(), ...[...this.modules.keys()].filter(isBuiltInCheck)])].sort();
  }

  plan(name: string): CheckPlan {
    const { folder } = this.settings;
    const [custom] = this.modules.get(name) ?? [];
    if (custom && isBuiltInCheck(name)) {
      throw new InputError(
        `${custom} has the name of the built-in check ${name}. Rename it and its YAML file.`,
      );
    }
    const known = [...builtInCheckNames, ...this.modules.keys()];
    const module = isBuiltInCheck(name)
      ? undefined
      : onlyFile(
          this.modules.get(name),
          `There is no check "${name}": it is not built in, and ${join(folder, 'checks.d')} has no ${name}.ts, .js or .mjs.${suggest(name, known)}`,
        );
    const file = onlyFile(
      this.files.get(name),
      `The check ${name} needs the file ${join(folder, 'conf.d', name)}.yaml. The least that it can hold is "instances: [{}]".`,
    );
    return {
      name,
      module,
      ...readCheckFile(file),
      agentConfig: agentConfigOf(this.settings),
      loopMs: this.settings.checkFreq * 1000,
    };
  }
}
