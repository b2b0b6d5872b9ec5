import { randomUUID } from 'node:crypto';
import { maxEnvelopeBytes } from './transport.js';

const shell = 'http://schemas.microsoft.com/wbem/wsman/1/windows/shell';
const addressing = 'http://schemas.xmlsoap.org/ws/2004/08/addressing';
const transfer = 'http://schemas.xmlsoap.org/ws/2004/09/transfer';

export interface Message {
  action: string;
  options?: Record<string, string>;
  body: string;
}

const escape = (text: string): string =>
  text.replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);

/** The requests of a remote shell, as MS-WSMV defines them. */
export const messages = {
  create: (): Message => ({
    action: `${transfer}/Create`,
    options: { WINRS_NOPROFILE: 'FALSE', WINRS_CODEPAGE: '65001' },
    // The server clears away a shell that a timed-out check left open.
    body: '<rsp:Shell><rsp:InputStreams>stdin</rsp:InputStreams><rsp:OutputStreams>stdout stderr</rsp:OutputStreams><rsp:IdleTimeOut>PT120S</rsp:IdleTimeOut></rsp:Shell>',
  }),
  command: (command: string): Message => ({
    action: `${shell}/Command`,
    options: { WINRS_CONSOLEMODE_STDIN: 'TRUE', WINRS_SKIP_CMD_SHELL: 'FALSE' },
    body: `<rsp:CommandLine><rsp:Command>${escape(command)}</rsp:Command></rsp:CommandLine>`,
  }),
  receive: (commandId: string): Message => ({
    action: `${shell}/Receive`,
    body: `<rsp:Receive><rsp:DesiredStream CommandId="${escape(commandId)}">stdout stderr</rsp:DesiredStream></rsp:Receive>`,
  }),
  delete: (): Message => ({ action: `${transfer}/Delete`, body: '' }),
};

export function envelope(address: string, { action, options, body }: Message, shellId?: string): string {
  const optionSet = Object.entries(options ?? {}).map(
    ([name, value]) => `<w:Option Name="${name}">${value}</w:Option>`,
  );
  return [
    `<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" xmlns:a="${addressing}" xmlns:w="http://schemas.dmtf.org/wbem/wsman/1/wsman.xsd" xmlns:rsp="${shell}">`,
    `<s:Header><a:To>${escape(address)}</a:To>`,
    `<a:ReplyTo><a:Address s:mustUnderstand="true">${addressing}/role/anonymous</a:Address></a:ReplyTo>`,
    `<a:Action s:mustUnderstand="true">${action}</a:Action><a:MessageID>uuid:${randomUUID()}</a:MessageID>`,
    `<w:ResourceURI s:mustUnderstand="true">${shell}/cmd</w:ResourceURI>`,
    `<w:MaxEnvelopeSize s:mustUnderstand="true">${maxEnvelopeBytes}</w:MaxEnvelopeSize><w:OperationTimeout>PT20S</w:OperationTimeout>`,
    shellId
      ? `<w:SelectorSet><w:Selector Name="ShellId">${escape(shellId)}</w:Selector></w:SelectorSet>`
      : '',
    options ? `<w:OptionSet>${optionSet.join('')}</w:OptionSet>` : '',
    `</s:Header><s:Body>${body}</s:Body></s:Envelope>`,
  ].join('');
}

/** Every element of a name, whatever its prefix, with the text up to its first child. It takes linear time. */
export function elementsOf(xml: string, name: string): { attributes: string; text: string }[] {
  const found = xml.matchAll(new RegExp(`<(?:[\\w-]+:)?${name}(\\s[^<>]*)?>([^<]*)`, 'g'));
  return Array.from(found, ([, attributes = '', text = '']) => ({ attributes, text: text.trim() }));
}
