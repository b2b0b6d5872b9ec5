/** A title without its case, accents, spaces and remarks, such as the "[Required]" of Google's template. */
function fold(title: string): string {
  return title
    .slice(0, 100)
    .replace(/\[[^\]]*\]|\([^)]*\)/g, '')
    .toLowerCase()
    .normalize('NFKD')
    .replace(/[^\p{L}\p{N}]/gu, '');
}

const anyOf = (titles: string): RegExp =>
  new RegExp(
    `^(${titles
      .split(/, |\n */)
      .map(fold)
      .join('|')})s?$`,
    'u',
  );

// An export may have several of these, so the surest come first.
const usernameTitles = [
  /^(sam(account(name)?)?|uid|loginusername|(user|userlogon|logon|login|account)(name|id|login)|logon)s?$/,
  anyOf(`user, login, usr, Benutzer, Benutzername, Anmeldename, Nutzername, utilisateur, nom d'utilisateur, identifiant
    usuario, nombre de usuario, nome de usuário, utilizador, utente, nome utente, gebruiker, gebruikersnaam
    użytkownik, nazwa użytkownika, uživatel, uživatelské jméno, användare, användarnamn, bruger, brugernavn, bruker
    brukernavn, käyttäjä, käyttäjätunnus, felhasználónév, utilizator, kullanıcı, kullanıcı adı, логин, пользователь
    имя пользователя, користувач, логін, 用户名, 用户, 账号, 帳號, 使用者名稱, ユーザー名, ユーザ名, 사용자 이름, 아이디
    اسم المستخدم, שם משתמש`),
  anyOf('account, identity, Konto, compte, cuenta, conta, user principal name, UPN'),
  anyOf('email, email address, mail'),
  anyOf('name, cn, nom, nombre, nome, naam'),
];
const passwordTitles = [
  /^(new|initial|default|temp|temporary|current|account|user|login|plain|plaintext|cleartext)?(pass|password|passwd|passphrase|pwd|pw)s?$/,
  anyOf(`secret, Passwort, neues Passwort, Kennwort, mot de passe, nouveau mot de passe, mdp, contraseña, nueva contraseña
    clave, senha, nova senha, palavra-passe, wachtwoord, hasło, heslo, lösenord, adgangskode, kodeord, passord, salasana
    jelszó, parola, şifre, пароль, 密码, 密碼, パスワード, 비밀번호, 암호, كلمة المرور, סיסמה`),
];

export interface Columns {
  username: number;
  password: number;
  count: number;
}

/** Where a header puts the two values, if it is one that common tools or languages write. */
export function columnsOf(cells: readonly string[]): Columns | undefined {
  const titles = cells.slice(0, 500).map(fold);
  const find = (kinds: readonly RegExp[]): number | undefined =>
    kinds.map((kind) => titles.findIndex((title) => kind.test(title))).find((index) => index >= 0);
  const [username, password] = [find(usernameTitles), find(passwordTitles)];
  return username === undefined || password === undefined
    ? undefined
    : { username, password, count: cells.length };
}

/** Whether a first row reads as titles that `columnsOf` does not know. `others` are the usernames below it. */
export function looksLikeHeader(cells: readonly string[], others: readonly string[]): boolean {
  const [username = '', password = ''] = cells.map((cell) => cell.slice(0, 100));
  if (/^(col(umn)?|field)[ _]?1$/i.test(username)) return true;
  if (!/^[\p{L} _.'-]+$/u.test(username + password)) return false;
  const known = (titles: RegExp[], cell: string): boolean => titles.some((title) => title.test(fold(cell)));
  const titled = /^\p{Lu}/u;
  return (
    known(usernameTitles.slice(0, 1), username) ||
    (/user|name|account|log[io]n|member|id$/i.test(username) &&
      /pass|pw|secret|cred|key|code|pin/i.test(password)) ||
    (titled.test(username) &&
      titled.test(password) &&
      others.length > 0 &&
      !others.some((name) => titled.test(name)))
  );
}
