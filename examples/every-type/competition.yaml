# One service of every built-in type. docs/service-types.md lists all their options.
# The hosts are on this machine, so nothing else is scanned until you write your own, such as 10.{team}.1.5.
name: Every Type

rounds: { interval: 60s, timeout: 15s }

pools:
  staff:
    - { username: alice, password: change-me-1 }
    - { username: bob, password: change-me-2 }

teams:
  - number: 1
    name: Falcons
    info: { domain: team1.example, files: ftp, dba: { username: root, password: change-me-3 } }
  - number: 2
    name: Otters
    info: { domain: team2.example, files: http, dba: { username: root, password: change-me-4 } }

services:
  - name: status-page
    type: agent
    host: 127.0.{team}.5
    port: 80
    options: { check: http_check }

  - name: prices
    type: any # each team's info says which protocol it serves the file with
    host: 127.0.{team}.8
    options:
      choice: files
      contains: Price list
      types:
        ftp: { options: { file: prices.txt } }
        http: { port: 8080, options: { path: /prices.txt } }

  - name: names
    type: dns
    host: 127.0.{team}.2
    options:
      oneOf:
        # each round asks one of these
        - { query: 'www.{info.domain}', answers: ['127.0.{team}.5'] }
        - { query: '{info.domain}', record: MX, answers: ['mail.{info.domain}'] }

  - name: logs
    type: elasticsearch
    host: 127.0.{team}.7
    options: { index: events, write: true }

  - name: plant
    type: feed # one request gives every team's score
    host: 127.0.0.1
    points: 10
    options: { url: 'http://127.0.0.1:9000/scores.json' }

  - name: uploads
    type: ftp
    host: 127.0.{team}.8
    credentials: { pool: staff }
    options: { write: true }

  - name: site
    type: http
    host: 127.0.{team}.5
    options: { vhost: 'www.{info.domain}', contains: Welcome }

  - name: shop
    type: https
    host: 127.0.{team}.5
    credentials: { pool: staff }
    options:
      steps:
        - { path: /login, body: 'user={username}&password={password}' }
        - { path: /orders, contains: Your orders }

  - name: router
    type: icmp
    host: 127.0.{team}.1

  - name: mailbox
    type: imap
    host: 127.0.{team}.6
    credentials: { pool: staff }
    options: { tls: true }

  - name: domain-logon
    type: kerberos
    host: 127.0.{team}.2
    credentials: { pool: staff }
    options: { domain: '{info.domain}' }

  - name: directory
    type: ldap
    host: 127.0.{team}.2
    credentials: { pool: staff }
    options: { domain: '{info.domain}', filter: (cn=Administrator) }

  - name: delivery
    type: mail
    host: 127.0.{team}.6
    credentials: { username: alice, password: change-me-1 }
    options: { to: 'alice@{info.domain}' }

  - name: payroll
    type: mssql
    host: 127.0.{team}.7
    credentials: { info: dba }
    options: { database: payroll }

  - name: customers
    type: mysql
    host: 127.0.{team}.7
    credentials: { info: dba }
    options: { database: crm, query: SELECT count(*) FROM customers, matches: '[1-9]' }

  - name: homes
    type: nfs
    host: 127.0.{team}.8
    options: { share: /srv/homes }

  - name: time
    type: ntp
    host: 127.0.{team}.2
    options: { maxOffset: 300 }

  - name: vpn
    type: openvpn
    host: 127.0.{team}.1
    credentials: { pool: staff }

  - name: old-mailbox
    type: pop3
    host: 127.0.{team}.6
    credentials: { pool: staff }

  - name: orders
    type: postgres
    host: 127.0.{team}.7
    credentials: { info: dba }
    options: { database: shop, query: SELECT name FROM products, contains: Widget }

  - name: desktop
    type: rdp
    host: 127.0.{team}.10
    credentials: { pool: staff }

  - name: motd
    type: script
    host: 127.0.{team}.5
    options: { command: [./check-motd.sh], contains: Welcome }

  - name: shared-drive
    type: smb
    host: 127.0.{team}.8
    credentials: { pool: staff }
    options: { share: public, file: prices.txt, contains: Price list }

  - name: mail-in
    type: smtp
    host: 127.0.{team}.6
    options: { from: customer@example.com, to: 'alice@{info.domain}' }

  - name: monitoring
    type: snmp
    host: 127.0.{team}.1
    options: { community: public, contains: Linux }

  - name: shell
    type: ssh
    host: 127.0.{team}.9
    credentials: { pool: staff }
    options: { command: id, contains: uid= }

  - name: cache
    type: tcp
    host: 127.0.{team}.3
    port: 6379
    options: { send: "PING\r\n", contains: PONG }

  - name: console
    type: telnet
    host: 127.0.{team}.9
    credentials: { pool: staff }
    options: { command: uname, contains: Linux }

  - name: kiosk
    type: vnc
    host: 127.0.{team}.9
    credentials: { username: kiosk, password: change5 }

  - name: management
    type: winrm
    host: 127.0.{team}.10
    credentials: { pool: staff }
    options: { command: hostname, contains: DC01 }

  - name: blog
    type: wordpress
    host: 127.0.{team}.5
    credentials: { pool: staff }
    options: { path: /blog/ }
