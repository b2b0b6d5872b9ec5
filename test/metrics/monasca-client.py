"""Drives python3-monascaclient, and prints what each page of each list held."""
import json
import sys
from urllib.parse import parse_qs, urlparse

from keystoneauth1 import session, token_endpoint
from monascaclient import client

endpoint, token, start = sys.argv[1] + '/v2.0', sys.argv[2], int(sys.argv[3])
login = session.Session(auth=token_endpoint.Token(endpoint, token))
metrics = client.Client(api_version='2_0', endpoint=endpoint, session=login).metrics

for name in ['py.extra', 'py.more']:
    metrics.create(name=name, dimensions={'client': 'py'}, timestamp=start + 0.5, value=1)
metrics.create(jsonbody=[
    {'name': 'py.load', 'dimensions': {'client': 'py', 'hostname': host, 'zone': 'z'},
     'timestamp': start + minute * 60000, 'value': minute}
    for host in 'abc' for minute in range(5)])


def pages(method, pick, **query):
    found = []
    while True:
        found.append([value for element in method(limit=2, **query) for value in pick(element)])
        if not metrics.next:
            return found
        query['offset'] = parse_qs(urlparse(metrics.next).query)['offset'][0]


load = {'name': 'py.load', 'start_time': '1970-01-01T00:00:00Z'}
print(json.dumps({
    'metrics': pages(metrics.list, lambda e: [e['dimensions']['hostname']], name='py.load'),
    'names': pages(metrics.list_names, lambda e: [e['name']], dimensions={'client': 'py'}),
    'dimension_names': pages(metrics.list_dimension_names, lambda e: [e['dimension_name']], metric_name='py.load'),
    'dimension_values': pages(metrics.list_dimension_values, lambda e: [e['dimension_value']],
                              metric_name='py.load', dimension_name='hostname'),
    'measurements': pages(metrics.list_measurements, lambda e: [row[1] for row in e['measurements']],
                          dimensions={'hostname': 'b'}, **load),
    'statistics': pages(metrics.list_statistics, lambda e: [row[1] for row in e['statistics']],
                        statistics='avg', period=120, merge_metrics=True, **load),
}))
