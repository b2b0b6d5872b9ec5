export { cmac } from './cmac.js';
export { kerberosOid } from './gss-token.js';
export * from './kdc.js';
export * from './kerberos-client.js';
export { errorCodes, KerberosRefusal } from './refusal.js';
export * from './spnego.js';
export { hasNtHash, logIn, ticketFor, type KerberosLogin, type Ticket } from './tickets.js';
