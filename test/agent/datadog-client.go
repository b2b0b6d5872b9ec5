// Sends one of each kind of DogStatsD line to the address in its argument.
package main

import (
	"os"
	"time"

	"github.com/DataDog/datadog-go/statsd"
)

func main() {
	client, err := statsd.New(os.Args[1])
	if err != nil {
		panic(err)
	}
	client.Tags = []string{"room:lab"}
	client.Gauge("heat", -5, nil, 1)
	client.Gauge("heat", -5, nil, 1)
	client.Distribution("size", 1, nil, 1)
	client.Distribution("size", 3, nil, 1)
	client.Event(&statsd.Event{Title: "Café | bar", Text: "two\nlines", AlertType: statsd.Error, Timestamp: time.Unix(1800000000, 0)})
	client.ServiceCheck(&statsd.ServiceCheck{Name: "db.up", Status: statsd.Critical, Hostname: "db1", Message: "m: no | answer"})
	client.Close()
}
