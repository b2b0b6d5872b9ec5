import type { VoidSlot } from '@roundcall/routes';

export const causeNames: Record<VoidSlot['cause'], string> = {
  staff: 'Staff',
  unjudged: 'No result in time',
  stalled: 'Stalled worker',
  local_error: 'Worker out of resources',
  cut_off: 'Worker cut off',
  unknown_type: 'Unknown type',
  missing_tool: 'Missing tool',
  contract: 'Faulty plugin',
  crash: 'Crashed check',
  mass_check: 'Failed mass check',
};
