const variables: Record<string, string> = {
  ROUND: 'ROUND',
  TARGET: 'HOST',
  USERNAME: 'USERNAME',
  PASSWORD: 'PASSWORD',
};

/** A custom check's command line as arguments. It gets a shell only if it needs one. */
export function argumentsOf(
  line: string,
  values: { host: string; identifier: string; judgesOutput: boolean },
): string[] {
  const command = line.trim().replaceAll('TEAMIDENTIFIER', values.identifier);
  const isPlain = /^[\w./:@,+= -]+$/.test(line) && !/ROUND|USERNAME|PASSWORD|^\s*\w+=/.test(line);
  if (isPlain) return command.replaceAll('TARGET', values.host).split(/ +/);

  // Teams choose their passwords, so the shell reads each value from a variable and never as code.
  let quote = '';
  const script = command.replace(/\\(?=["'\\])[^]|["']|ROUND|TARGET|USERNAME|PASSWORD/g, (token) => {
    const variable = variables[token] && `ROUNDCALL_CHECK_${variables[token]}`;
    if (variable) return quote === '"' ? `\${${variable}}` : `${quote}"$${variable}"${quote}`;
    if (token === quote || (quote === "'" && token === "\\'")) quote = '';
    else if (!quote && token.length === 1) quote = token;
    return token;
  });
  // Quotient matches its pattern against both streams.
  return ['/bin/sh', '-c', values.judgesOutput ? `exec 2>&1; ${script}` : script];
}
