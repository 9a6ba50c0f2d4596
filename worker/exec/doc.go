// Package exec is the oracle that passes each question to a program of the
// user's, as a line of JSON, and reads a line back:
//
//	{"id":7,"effort":20000,"version":"1","slot":{"closes":60},"items":[{"attributes":{"length":20},"count":2}]}
//	{"id":7,"verdict":"yes","witness":[[0],[20]]}
//
// docs/your-oracle.md has the whole protocol. The command is set when the oracle
// is made, and nothing in a question reaches its arguments or its environment.
package exec
