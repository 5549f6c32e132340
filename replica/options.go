package replica

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bridge"
	"github.com/sluicedb/sluice/internal/bucket/diskcache"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/object/folder"
	"github.com/sluicedb/sluice/internal/bucket/object/s3"
	"github.com/sluicedb/sluice/internal/bucket/publish"
	"github.com/sluicedb/sluice/internal/tuning"
)

// Option is a setting of the functions of this package. Each ignores those that do not concern it.
type Option struct{ apply func(*settings) }

type settings struct {
	publish.Settings
	store      []sluice.Option
	aws        *aws.Config
	cacheDir   string
	cacheBytes int64
	isManual   bool
	asOf       *uint64
}

func settingsOf(options []Option) *settings {
	s := &settings{Settings: publish.Settings{Keep: time.Hour, Limits: publish.DefaultLimits()}, cacheBytes: 10 << 30}
	for _, option := range options {
		if option.apply != nil {
			option.apply(s)
		}
	}
	return s
}

// Store passes options on to the store that is opened.
func Store(options ...sluice.Option) Option {
	options = slices.Clone(options)
	return Option{func(s *settings) { s.store = append(s.store, options...) }}
}

// AWSConfig sets the endpoint, the region and the credentials. Without it they come from the AWS_ variables, the shared
// files and the machine's role, as in other programs that use the AWS SDK.
func AWSConfig(config aws.Config) Option { return Option{func(s *settings) { s.aws = &config }} }

// Cache sets the folder in which [Open] keeps what it has fetched, and the most bytes that this may take. Processes may
// share a folder. The default is 10 GiB in the folder sluice of [os.UserCacheDir], which "" also stands for.
// With 0 bytes there is no disk cache.
func Cache(dir string, bytes int64) Option {
	return Option{func(s *settings) { s.cacheDir, s.cacheBytes = dir, bytes }}
}

// Manual keeps the result of [Open] from following the writer by itself. It moves on only by DB.CatchUp and DB.Await.
func Manual() Option { return Option{func(s *settings) { s.isManual = true }} }

// Wait makes each commit of [OpenWriter] return only once it is in the bucket. See [ErrUnconfirmed].
func Wait() Option { return Option{func(s *settings) { s.Wait = true }} }

// Keep sets how long objects stay in the bucket after they have been replaced. That is how long a replica can go on reading
// an older state. The default is an hour.
func Keep(d time.Duration) Option { return Option{func(s *settings) { s.Keep = max(d, 0) }} }

// TakeOver lets a store replace the writer of a bucket, which is then fenced. For [Publish] and [OpenWriter], the store must have
// the bucket's last commit. [Restore] fences the writer before it copies, and the copy then needs no such option.
func TakeOver() Option { return Option{func(s *settings) { s.TakeOver = true }} }

// AsOf makes [Restore] end the store at a commit.
func AsOf(t uint64) Option { return Option{func(s *settings) { s.asOf = &t }} }

// Progress sets a function that is told, one call at a time, how far [Publish], [Restore] or the start of [OpenWriter] has got,
// in bytes. The total is an estimate.
func Progress(report func(done, total int64)) Option {
	return Option{func(s *settings) { s.Progress = report }}
}

func (s *settings) openBucket(ctx context.Context, url string) (object.Bucket, error) {
	var service object.Store
	var err error
	switch scheme, _, _ := strings.Cut(strings.ToLower(url), "://"); scheme {
	case "s3":
		service, err = s3.Open(ctx, url, s.aws)
	case "file":
		service, err = folder.Open(url)
	default:
		err = fault.Invalid("%q is not the URL of a bucket, such as s3://BUCKET/PATH or file:///FOLDER", url)
	}
	if err != nil {
		return nil, err
	}
	return object.Retrying(service, url), nil
}

// openCache returns nil if there is to be none, or if the default folder cannot be used.
func (s *settings) openCache() (*diskcache.Cache, error) {
	if s.cacheBytes <= 0 {
		return nil, nil
	}
	if s.cacheDir != "" {
		return diskcache.Open(s.cacheDir, s.cacheBytes)
	}
	var cache *diskcache.Cache
	if dir, err := os.UserCacheDir(); err == nil {
		cache, _ = diskcache.Open(filepath.Join(dir, "sluice"), s.cacheBytes)
	}
	return cache, nil
}

// storeOptions returns those of the caller, and then one that makes a change.
func (s *settings) storeOptions(change func(*tuning.Store)) []sluice.Option {
	return append(slices.Clip(s.store), bridge.StoreOption(change).(sluice.Option))
}
