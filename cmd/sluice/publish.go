package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice/replica"
)

const bucketHelp = `A URL is s3://BUCKET/PATH, or file:///FOLDER for a shared folder. The service and the keys come from the usual
AWS_ variables, such as AWS_ENDPOINT_URL, AWS_REGION and AWS_PROFILE, and from the files under ~/.aws.`

// publishing is the flags that publish and serve share.
type publishing struct {
	takeOver bool
	keep     time.Duration
}

func (p *publishing) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&p.takeOver, "take-over", false, "become the bucket's writer in the place of another store, which is then fenced for good")
	cmd.Flags().DurationVar(&p.keep, "keep", time.Hour, "delete replaced objects from the bucket after a time `D`; no read of a replica can last longer")
}

func (p *publishing) options() ([]replica.Option, error) {
	if p.keep < 0 {
		return nil, usage("--keep cannot be negative")
	}
	options := []replica.Option{replica.Keep(p.keep)}
	if p.takeOver {
		options = append(options, replica.TakeOver())
	}
	return options, nil
}

func publishCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "publish --db DIR URL",
		Short: "Upload a store to a bucket, from which replicas can serve it",
		Long: `Publish uploads what a bucket lacks of a store. Any command that only reads then takes the URL as its --db.
If it is interrupted, replicas keep the state that they had, and running it again goes on from there.

It only reads the store, so a writer can go on meanwhile. To publish each commit as it is made, use
'sluice serve --write --publish URL' instead.

` + bucketHelp,
		Example: `  sluice publish --db store s3://graphs/planets
  sluice publish --db store file:///mnt/shared/planets`,
	}
	dir := storeFlag(cmd)
	var how publishing
	how.addFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 || !isURL(args[0]) {
			return usage("name one URL to publish to: s3://BUCKET/PATH or file:///FOLDER")
		}
		options, err := how.options()
		if err != nil {
			return err
		}
		start, bar := time.Now(), newCopyProgress(cmd.ErrOrStderr(), "publishing")
		done, err := replica.Publish(cmd.Context(), dir.String(), args[0], append(options, replica.Progress(bar.update))...)
		bar.close()
		if err == nil {
			cmd.Printf("Uploaded %v in %v; %s is at commit %d.\n", size(done.Bytes), since(start), args[0], done.Commit)
		}
		return err
	}
	return withCPUProfile(cmd)
}
