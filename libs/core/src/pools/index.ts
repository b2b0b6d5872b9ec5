export * from './password-change.js';
export {
  parsePasswordList,
  PasswordListError,
  passwordListLimits,
  type PasswordRow,
} from './password-list.js';
