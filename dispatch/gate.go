package dispatch

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"slices"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
)

// gate authenticates the clients of an embedded server. The server's own
// options take a token or NKeys but not both, and accept a credentials file
// only under an operator and an account resolver.
type gate struct {
	token string
	users []nkeys.KeyPair
}

func newGate(token string, users []string) (*gate, error) {
	g := &gate{token: token}
	for _, user := range users {
		key, err := nkeys.FromPublicKey(user)
		if err != nil || !nkeys.IsValidPublicUserKey(user) {
			// The text is not repeated: it may be a seed, given by mistake.
			return nil, errors.New("a user must be given as a public NKey, which starts with U")
		}
		g.users = append(g.users, key)
	}
	return g, nil
}

// Check admits this process, the token, or a signature of the connection's
// nonce by one of the users.
func (g *gate) Check(client server.ClientAuthentication) bool {
	if address := client.RemoteAddress(); address != nil && address.Network() == "pipe" {
		return true
	}
	offered := client.GetOpts()
	// Digests have one length, so the time taken does not give the token's away.
	want, got := sha256.Sum256([]byte(g.token)), sha256.Sum256([]byte(offered.Token))
	if g.token != "" && subtle.ConstantTimeCompare(want[:], got[:]) == 1 {
		return true
	}
	nonce := client.GetNonce()
	signature, err := base64.RawURLEncoding.DecodeString(offered.Sig)
	return err == nil && len(nonce) > 0 && slices.ContainsFunc(g.users, func(user nkeys.KeyPair) bool {
		return user.Verify(nonce, signature) == nil
	})
}
