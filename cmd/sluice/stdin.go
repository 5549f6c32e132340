package main

import (
	"context"
	"io"
)

const stdinName = "standard input"

// interruptible returns r as a reader that fails once ctx ends. A read of a terminal or a pipe cannot be cancelled,
// so that is left to end with the process. r is not touched before the first read.
func interruptible(ctx context.Context, r io.Reader) io.ReadCloser {
	out, in := io.Pipe()
	return &pipe{PipeReader: out, start: func() {
		stop := context.AfterFunc(ctx, func() { in.CloseWithError(context.Cause(ctx)) })
		go func() {
			defer stop()
			_, err := io.CopyBuffer(in, struct{ io.Reader }{r}, make([]byte, 256<<10)) // a file's own WriteTo copies less at a time
			if ctx.Err() != nil {
				err = context.Cause(ctx) // Ctrl-C also ends the program that writes to a pipe, which is no proper end
			}
			in.CloseWithError(err)
		}()
	}}
}

type pipe struct {
	*io.PipeReader
	start func()
}

func (p *pipe) Read(b []byte) (int, error) {
	if p.start != nil {
		p.start()
		p.start = nil
	}
	return p.PipeReader.Read(b)
}
