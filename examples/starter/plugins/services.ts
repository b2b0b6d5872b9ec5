import { askHttp, register, ServiceType, z, type Service } from 'roundcall';

const options = z.strictObject({ word: z.string().default('welcome') });
type Options = z.infer<typeof options>;

/** Full points if /motd holds the word, and half if it only answers. */
@register('motd')
export class Motd extends ServiceType<Options> {
  static override defaultPort = 80;
  static override optionsSchema = options;

  override async doCheck(service: Service<Options>): Promise<void> {
    // The server may be hostile. askHttp ends at the timeout, reads at most 1 MiB and never leaves the host.
    const reply = await askHttp(service, '/motd');
    this.log(service, 'read', reply.ok);
    if (!reply.ok) return this.reportScore(service, 0, { error: `GET /motd answered ${reply.status}.` });

    const { word } = service.options;
    if (reply.text.toLowerCase().includes(word.toLowerCase())) this.reportScore(service, service.points);
    else this.reportScore(service, service.points / 2, { error: `/motd does not contain "${word}".` });
  }
}
