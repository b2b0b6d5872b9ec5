/**
 * Where test/lab/install puts a program of an environment that test/lab/conda/ lists.
 * For `needs(condaProgram('postgresql-17', 'postgres'))`, and to start it.
 */
export function condaProgram(environment: string, program: string): string {
  return `/opt/roundcall-lab/${environment}/bin/${program}`;
}
