import { InputError } from '@roundcall/input';
import { compileMapping, type Instance } from '@roundcall/monitoring/agent-checks';
import { InstanceSettings } from './instance-settings.js';
import type { Keys } from './keys.js';
import { thresholdsOf } from './process-choice.js';

/** Each value of a section that would fail the check's every run, found without running it. */
export function wrongValues(keys: Keys, section: Instance): { key: string; reason: string }[] {
  return Object.entries(section).flatMap(([key, value]) => {
    const settings = new InstanceSettings({ initConfig: {}, setDimensions: () => ({}) }, keys, {
      [key]: value,
    });
    try {
      settings.verified();
      if (key === 'mapping' && key in keys) compileMapping(value);
      if (key === 'thresholds' && key in keys) thresholdsOf(settings);
      return [];
    } catch (error) {
      if (error instanceof InputError) return { key, reason: error.message };
      throw error;
    }
  });
}
