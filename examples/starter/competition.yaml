# yaml-language-server: $schema=./competition.schema.json
name: Practice Round

rounds:
  paused: true # nothing is scored until staff press Start
  interval: 30s # from one round's start to the next
  jitter: 3s # each start moves by up to this much, so that teams cannot time it
  timeout: 10s # how long a check may take
  # start: 2027-03-06T09:00:00-05:00
  # end: 2027-03-06T17:00:00-05:00

# Every 5 failures in a row cost 50 points.
sla: { threshold: 5, penalty: 50 }

# A team may have each of its services checked, unscored, this often.
selfTest: 30s

# Your own service types. Paths are relative to this file.
plugins: [./plugins]

# Lists of logins. Each team has its own copy, and can change its passwords.
pools:
  staff: ./staff.csv

# A count works too, `teams: 12`, or a spreadsheet with the columns number and name, `teams: ./teams.csv`.
teams:
  - number: 1
    name: Falcons
    info: { domain: team1.example }
  - number: 2
    name: Otters
    info: { domain: team2.example }
    overrides:
      web: { port: 8000 }

# {team} is the team's number. These hosts are on this machine, so that nothing
# else is scanned until you write your own, such as 10.{team}.1.5.
services:
  - name: web
    type: http
    host: 127.0.{team}.5
    points: 10
    options: { path: /, contains: Welcome }

  - name: shell
    type: ssh
    host: 127.0.{team}.6
    points: 10
    credentials: { pool: staff } # each round uses one entry
    options: { command: id, contains: uid= }

  - name: names
    type: dns
    host: 127.0.{team}.7
    points: 5
    options:
      query: www.{info.domain}
      answers: ['127.0.{team}.5']

  - name: motd
    type: motd # from plugins/services.ts
    host: 127.0.{team}.5
    points: 2
    options: { word: welcome }

# The rest of an event: tasks that judges grade, and what the red team achieves.
# weights: { services: 50, injects: 50 } # without this, points count as they are graded
# injects:
#   - name: password-policy
#     title: Write a password policy
#     text: Send us **one page**. # Markdown. Or textFile: ./policy.md, and files: [./template.docx]
#     opens: 10m # after the first round, not counting pauses. Or a time
#     due: 55m
#     closes: 70m # until then, late work is taken
#     late: 0.5 # and keeps this share of its grade
#     rubric: [{ name: Complete, points: 60 }, { name: Clear, points: 40 }]
#   - { name: domain, title: What is your domain?, due: 2h, points: 10, answers: ['{info.domain}'], attempts: 3 }
# findings:
#   outcomes: { root: 100, user: 25 } # what each costs the team
#   refund: 0.5 # the share that a good incident report wins back
# flags: [{ name: database, points: 75 }]
