// Package dispatch is the master's side of a farm: a Dispatcher that gets each
// question answered once, whatever happens to the workers and the network, and
// a NATS server to embed. The package needs no cgo.
//
// JetStream hands batches to free slots and notices a worker that falls silent.
// The dispatcher owns everything else. It keeps every open question, so the
// stream is only ever a short window that can be rebuilt from nothing, and it
// alone decides what is sent again.
package dispatch
