import { findProgram, type Service } from '@roundcall/core';
import { z } from 'zod';
import { NetworkType, Output, outputOptions, quote, runProgram, sourceFor } from '@roundcall/network';

const schema = z.strictObject({
  command: z
    .array(
      z.string(),
      'Give the program and its arguments as a list, such as [./check.sh, --quick]. No shell is used.',
    )
    .min(1)
    .meta({ startsWithPath: true })
    .describe(
      'The program and its arguments, as a list. A program that starts with `./` or `../` is relative to the competition file, and must be at that path on every worker.',
    ),
  ...outputOptions,
  verifyTls: outputOptions.verifyTls.describe('Passed on to the program, as `ROUNDCALL_CHECK_VERIFY_TLS`.'),
});
type Options = z.infer<typeof schema>;

function variablesOf(service: Service<Options>): Record<string, string> {
  const { team } = service;
  const values = {
    HOST: service.host,
    PORT: service.port || undefined,
    USERNAME: service.username,
    PASSWORD: service.password,
    SERVICE: service.name,
    POINTS: service.points,
    ROUND: service.round,
    TEAM: team.number,
    TEAM_NAME: team.name,
    TEAM_INFO: JSON.stringify(team.info),
    TIMEOUT_MS: service.timeoutMs,
    SOURCE_ADDRESS: sourceFor(service, service.host),
    VERIFY_TLS: service.options.verifyTls,
  };
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [`ROUNDCALL_CHECK_${name}`, String(value)]));
}

export class Script extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override lacks = ({ command: [program = ''] }: Options): string | undefined =>
    program.includes('{') || findProgram([program])
      ? undefined
      : `runs ${program}, which this machine lacks or may not run. Put it on every worker, or its slots will be void.`;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options, signal } = service;
    const [program = '', ...args] = options.command;
    const output = new Output(options, { signal });
    const opening = new Output({ maxBytes: 1024 }, { keep: true });
    const { code, stderr } = await runProgram(program, args, {
      signal,
      env: variablesOf(service),
      overflow: 'drop',
      onOutput: (chunk) => {
        output.write(chunk);
        opening.write(chunk);
      },
    });
    const problem = code === 0 ? output.mismatch() : undefined;
    this.log(service, 'run', code === 0 && !problem);
    if (code === 0) return this.judge(service, problem && `The check's output ${problem}.`);
    const said = stderr.trim() || opening.bytes.toString().trim();
    this.judge(
      service,
      `The check ${code === null ? 'was killed' : `exited with ${code}`}${said ? `: ${quote(said, 500)}` : ''}.`,
    );
  }
}
