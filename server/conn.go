package server

import (
	"context"
	"crypto/tls"
	"net"
	"sync/atomic"
	"time"
)

// httpBuffer is the size of the buffer that net/http puts before a connection. If that changes,
// answers are still right, and cost one more system call.
const httpBuffer = 4 << 10

// conn is a connection that spares small requests some work. It joins writes that belong together: net/http cuts
// anything larger than its buffer in two, which costs a second system call and wakes the client twice.
//
// HTTP/1 writes to a connection from one goroutine at a time, so writes need no lock.
type conn struct {
	*net.TCPConn
	gathering    bool
	held         []byte
	alarm        alarm
	bodyDeadline atomic.Pointer[time.Time] // to be set before the next read, if there is one
}

type connKey struct{}

func withConn(ctx context.Context, c net.Conn) context.Context {
	if own, ok := c.(*conn); ok {
		ctx, own.alarm.cancel = context.WithCancelCause(ctx)
	}
	return context.WithValue(ctx, connKey{}, c)
}

func connOf(ctx context.Context) *conn {
	c, _ := ctx.Value(connKey{}).(*conn)
	return c
}

// Read sets the deadline of a body only once it has to wait. A small body arrives with its header.
func (c *conn) Read(p []byte) (int, error) {
	if t := c.bodyDeadline.Swap(nil); t != nil {
		_ = c.TCPConn.SetReadDeadline(*t)
	}
	return c.TCPConn.Read(p)
}

func (c *conn) SetReadDeadline(t time.Time) error {
	c.bodyDeadline.Store(nil)
	return c.TCPConn.SetReadDeadline(t)
}

// gather makes a small write wait for the next one, or for release.
func (c *conn) gather() { c.gathering = true }

// release sends what is held, and ends gathering.
func (c *conn) release() (err error) {
	if c.gathering = false; len(c.held) > 0 {
		_, err = c.TCPConn.Write(c.held)
		c.held = c.held[:0]
	}
	return err
}

func (c *conn) Write(p []byte) (int, error) {
	n, err := c.write(p)
	if err != nil {
		reset(c) // before net/http closes it in order
	}
	return n, err
}

func (c *conn) write(p []byte) (int, error) {
	if len(c.held) > 0 {
		held, both := len(c.held), net.Buffers{c.held, p}
		c.held = c.held[:0]
		n, err := both.WriteTo(c.TCPConn)
		return max(int(n)-held, 0), err
	}
	if c.gathering && len(p) == httpBuffer { // a full buffer, so more is likely to follow
		c.held = append(c.held, p...)
		return len(p), nil
	}
	return c.TCPConn.Write(p)
}

// reset closes a connection so that the client sees an error. In HTTP/1.0, which proxies still speak,
// an orderly close is how a complete body ends.
func reset(c net.Conn) {
	if secure, ok := c.(*tls.Conn); ok {
		c = secure.NetConn()
	}
	if tcp, ok := c.(interface{ SetLinger(int) error }); ok {
		_ = tcp.SetLinger(0)
	}
	_ = c.Close()
}

// gatheringListener makes a conn of each TCP connection.
type gatheringListener struct{ net.Listener }

func (l gatheringListener) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	if tcp, ok := c.(*net.TCPConn); ok && err == nil {
		return &conn{TCPConn: tcp}, nil
	}
	return c, err
}
