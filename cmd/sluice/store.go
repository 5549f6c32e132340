package main

import (
	"errors"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

// folder is the flag --db of a command that needs one store on a disk.
type folder string

var errNotAFolder = errors.New("this command needs a store in a folder, and one in a bucket can only be read: " +
	"'sluice restore URL DIR' copies it to a folder, and 'sluice publish --db DIR URL' uploads one")

func (f *folder) Set(dir string) error {
	if isURL(dir) {
		return errNotAFolder
	}
	return setOnce((*string)(f), dir)
}

func setOnce(store *string, name string) error {
	switch {
	case *store != "" && *store != name: // shell completion parses the flags twice
		return errors.New("this command takes only one store")
	case name == "":
		return errors.New("expected the name of a folder")
	}
	*store = name
	return nil
}

func (f folder) String() string { return string(f) }
func (folder) Type() string     { return "DIR" }

// storeFlag gives a command the flag --db, which it cannot do without.
func storeFlag(cmd *cobra.Command) *folder {
	dir := new(folder)
	cmd.Flags().Var(dir, "db", "the folder of the store")
	_ = cmd.MarkFlagRequired("db") // it fails only for a flag that does not exist
	return dir
}

// transactionMemoryFlag gives a command the flag --transaction-memory, whose default is that of the Go API.
func transactionMemoryFlag(cmd *cobra.Command) *size {
	bytes := size(4 << 30)
	cmd.Flags().Var(&bytes, "transaction-memory", "the memory for what one update stages; past it, the update fails")
	return &bytes
}

// logTo reports the failures of a store's background work on a command's standard error.
func logTo(cmd *cobra.Command) sluice.Option {
	return sluice.Logger(slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil)))
}

// read runs work on the store without its lock, so that a writer can go on beside it.
func (f folder) read(work func(*sluice.DB) error) error { return f.with(work, sluice.ReadOnly()) }

// write runs work on the store, which must exist, with its lock.
func (f folder) write(work func(*sluice.DB) error) error { return f.with(work, sluice.MustExist()) }

func (f folder) with(work func(*sluice.DB) error, options ...sluice.Option) error {
	db, err := sluice.Open(string(f), options...)
	if err != nil {
		return err
	}
	return errors.Join(work(db), db.Close())
}
