package server

import (
	"errors"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bridge"
)

// storeCollector has the figures of the served store and of its bucket. It makes no request of that bucket.
type storeCollector struct{ current *atomic.Pointer[served] }

// Describe sends nothing, which lets the set of figures depend on the kind of dataset.
func (storeCollector) Describe(chan<- *prometheus.Desc) {}

func (c storeCollector) Collect(out chan<- prometheus.Metric) {
	s := c.current.Load()
	if s.db == nil {
		return
	}
	if err := figures(out).ofStore(s); err != nil {
		out <- prometheus.NewInvalidMetric(prometheus.NewDesc("sluice_store_commit", "", nil, nil), err)
	}
	if r, ok := s.replication(); ok {
		figures(out).ofBucket(r)
	}
}

// figures takes the metrics of one scrape.
type figures chan<- prometheus.Metric

func (f figures) gauge(name, help string, value float64) {
	f <- prometheus.MustNewConstMetric(prometheus.NewDesc("sluice_"+name, help, nil, nil), prometheus.GaugeValue, value)
}

func (f figures) flag(name, help string, isSet bool) {
	value := 0.0
	if isSet {
		value = 1
	}
	f.gauge(name, help, value)
}

func (f figures) counter(name, help string, labels prometheus.Labels, value int64) {
	f <- prometheus.MustNewConstMetric(prometheus.NewDesc("sluice_"+name, help, nil, labels), prometheus.CounterValue, float64(value))
}

func (f figures) ofStore(s *served) error {
	if s.isReplica { // its counts would have to be fetched
		atHand, err := bridge.Glance(s.db)
		if err == nil {
			f.inMemory(atHand)
		}
		return err
	}
	stats, err := s.db.Stats()
	if err != nil {
		return err
	}
	f.inMemory(bridge.Figures{Commit: stats.Latest.T, Overlay: stats.Overlay, CacheBytes: stats.CacheBytes})
	f.gauge("store_statements", "Statements in all graphs.", float64(stats.Triples+stats.Quads))
	f.gauge("store_disk_bytes", "Size of the store's files.", float64(stats.DiskBytes))
	f.flag("store_background_failing", "1 if background work failed when it last ran, and otherwise 0.", stats.BackgroundError != nil)
	f.counter("store_background_failures_total", "Failures of background work since the store was opened.", nil, stats.BackgroundFailures)
	return nil
}

func (f figures) inMemory(s bridge.Figures) {
	f.gauge("store_commit", "Number of the latest commit.", float64(s.Commit))
	f.gauge("store_cache_bytes", "Memory in use for cached blocks and terms.", float64(s.CacheBytes))
	f.gauge("store_unfolded_changes", "Changes that are not folded into the indexes yet.", float64(s.Overlay))
}

func (f figures) ofBucket(r sluice.Replication) {
	f.gauge("bucket_commit", "Number of the last commit that is known to be in the bucket.", float64(r.Commit))
	f.gauge("bucket_lag_seconds", "Age of a writer's oldest unpublished write, or time since a replica last had all of the bucket.", r.Lag.Seconds())
	f.gauge("bucket_bytes", "Size of the latest state in the bucket.", float64(r.BucketBytes))
	f.flag("bucket_failing", "1 if publishing or following failed when it was last tried, and otherwise 0.", r.Err != nil)
	for kind, n := range map[string]int64{"read": r.Reads, "write": r.Writes, "list": r.Lists, "delete": r.Deletes} {
		f.counter("bucket_requests_total", "Requests to the bucket, with those that were repeated.", prometheus.Labels{"kind": kind}, n)
	}
	f.counter("bucket_request_failures_total", "Requests to the bucket that failed.", nil, r.Failures)
	f.counter("bucket_read_bytes_total", "Bytes read from the bucket.", nil, r.BytesRead)
	f.counter("bucket_written_bytes_total", "Bytes written to the bucket.", nil, r.BytesWritten)
	if r.Writer {
		f.flag("bucket_fenced", "1 if another store has taken over as the writer, and otherwise 0.", errors.Is(r.Err, fault.ErrFenced))
		return
	}
	f.counter("bucket_cache_hits_total", "Reads that did not wait for the bucket.", nil, r.CacheHits)
	f.counter("bucket_cache_misses_total", "Reads that waited for the bucket.", nil, r.CacheMisses)
	f.gauge("bucket_cache_bytes", "Size of the cache on the disk.", float64(r.CacheBytes))
}
