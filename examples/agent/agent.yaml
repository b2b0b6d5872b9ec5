# Every key is optional. These two may also come from ROUNDCALL_URL and ROUNDCALL_TOKEN.
# api_url: http://scoring.example:8080
# token: a token with the agent role

check_freq: 15
dimensions:
  site: main-hall
