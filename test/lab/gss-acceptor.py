"""Accepts logins with MIT's GSS-API, for gss-acceptor.ts. One JSON request and reply a line."""
import json
import sys

from gssapi import raw

RC4_TOKEN = 0x60
contexts = {}
ntlm = set()


def accept(key, data, binding):
    bindings = raw.ChannelBindings(application_data=bytes.fromhex(binding)) if binding else None
    step = raw.accept_sec_context(data, context=contexts.get(key), channel_bindings=bindings)
    contexts[key] = step.context
    if b'NTLMSSP' in data:
        ntlm.add(key)
    user = '' if step.more_steps else raw.display_name(step.initiator_name).name.decode().rstrip('\0')
    return {'data': step.token, 'user': user}


def seal(key, data, _detail):
    """Keeps the header apart from the message, as Windows does."""
    if key in ntlm:
        return {'data': raw.wrap(contexts[key], data, True).message, 'header': 16}
    kinds = raw.IOVBufferType
    parts = raw.IOV(kinds.header, data, kinds.padding, std_layout=False)
    raw.wrap_iov(contexts[key], parts, True)
    return {'data': b''.join(part.value or b'' for part in parts), 'header': len(parts[0].value)}


def unseal(key, data, header):
    if not header or key in ntlm or data[0] == RC4_TOKEN:
        return {'data': raw.unwrap(contexts[key], data).message}
    parts = raw.IOV((raw.IOVBufferType.header, False, data[:header]), data[header:], std_layout=False)
    raw.unwrap_iov(contexts[key], parts)
    return {'data': parts[1].value}


for line in sys.stdin:
    action, key, data, detail = json.loads(line)
    try:
        reply = globals()[action](key, bytes.fromhex(data), detail)
        reply['data'] = (reply['data'] or b'').hex()
    except raw.GSSError as error:
        reply = {'error': str(error)}
    print(json.dumps(reply), flush=True)
