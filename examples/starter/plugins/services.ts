import { register, ServiceType, z, type Service } from 'roundcall';

const options = z.strictObject({ word: z.string().default('welcome') });
type Options = z.infer<typeof options>;

/** Full points if /motd holds the word, and half if it only answers. */
@register('motd')
export class Motd extends ServiceType<Options> {
  static override defaultPort = 80;
  static override optionsSchema = options;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { host, port, points, signal } = service;
    // The signal ends the request at the timeout. A redirect could point anywhere, so none is followed.
    const reply = await fetch(`http://${host}:${port}/motd`, { signal, redirect: 'manual' });
    this.log(service, 'read', reply.ok);
    if (!reply.ok) return this.reportScore(service, 0, { error: `GET /motd answered ${reply.status}.` });

    // The server may send without end, so stop reading at a limit.
    let text = '';
    for await (const chunk of reply.body?.pipeThrough(new TextDecoderStream()) ?? []) {
      text += chunk;
      if (text.length > 65_536) break;
    }
    const { word } = service.options;
    if (text.toLowerCase().includes(word.toLowerCase())) this.reportScore(service, points);
    else this.reportScore(service, points / 2, { error: `/motd does not contain "${word}".` });
  }
}
