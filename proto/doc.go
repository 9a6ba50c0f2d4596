// Package proto defines what masters and workers say to each other: the
// messages, their subjects, the protocol version and the size limits.
package proto
