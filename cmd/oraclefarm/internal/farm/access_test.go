package farm

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nkeys"

	"github.com/oraclefarm/oraclefarm/loadtest"
	"github.com/oraclefarm/oraclefarm/worker"
)

const secret = "hunter2"

func file(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, content, 0o600))
	return path
}

// selfSigned returns access with a certificate for loopback that is its own
// authority.
func selfSigned(t *testing.T) Access {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	path := file(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))
	return Access{Cert: path, CA: path, Key: file(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))}
}

// newUser returns the same user as a credentials file and as a bare seed.
func newUser(t *testing.T) (creds, bare Access) {
	user, err := nkeys.CreateUser()
	must(t, err)
	account, err := nkeys.CreateAccount()
	must(t, err)
	public, err := user.PublicKey()
	must(t, err)
	seed, err := user.Seed()
	must(t, err)
	claims, err := jwt.NewUserClaims(public).Encode(account)
	must(t, err)
	content, err := jwt.FormatUserConfig(claims, seed)
	must(t, err)
	return Access{Creds: file(t, content)}, Access{Creds: file(t, seed)}
}

func TestOnlyTheRightAccessGetsIn(t *testing.T) {
	token := Access{Token: secret}
	creds, seed := newUser(t)
	otherUser, _ := newUser(t)
	mutual, otherAuthority := selfSigned(t), selfSigned(t)
	for name, c := range map[string]struct {
		server            Access
		admitted, refused []Access
	}{
		"token":           {token, []Access{token}, []Access{{}, {Token: secret + "x"}, creds}},
		"credentials":     {creds, []Access{creds, seed}, []Access{{}, token, otherUser}},
		"token or a user": {Access{Token: secret, Creds: seed.Creds}, []Access{token, creds}, []Access{{}, otherUser}},
		"token over TLS": {
			Access{Token: secret, Cert: mutual.Cert, Key: mutual.Key},
			[]Access{{Token: secret, CA: mutual.CA}},
			[]Access{token, {CA: mutual.CA}, {Token: secret, CA: otherAuthority.CA}},
		},
		"mutual TLS": {
			mutual, []Access{mutual},
			[]Access{{CA: mutual.CA}, {CA: mutual.CA, Cert: otherAuthority.Cert, Key: otherAuthority.Key}},
		},
		"no TLS": {Access{}, []Access{{}}, []Access{mutual}},
	} {
		t.Run(name, func(t *testing.T) {
			var log logBook
			// The local slot shows that this process needs no credentials.
			f, err := Open(t.Context(), Config{
				Access: c.server, Listen: "127.0.0.1:0", Logger: log.logger(),
				Slots: 1, Oracles: map[string]worker.Oracle{loadtest.Kind: loadtest.Solve},
			})
			must(t, err)
			defer f.Close()
			url := strings.Replace(f.URL(), "tls:", "nats:", 1)
			for _, access := range c.admitted {
				conn, err := access.Dial(t.Context(), url, "test", log.logger())
				must(t, err)
				conn.Close()
			}
			for _, access := range c.refused {
				conn, err := access.Dial(t.Context(), url, "test", log.logger())
				if conn.Close(); err == nil || strings.Contains(err.Error(), secret) {
					t.Errorf("%+v: got %v", access, err)
				}
			}
			if strings.Contains(log.String(), secret) {
				t.Errorf("the log has the secret:\n%s", log.String())
			}
		})
	}
}

func TestAWorkerWaitsForItsServerButNotForARefusal(t *testing.T) {
	server, err := Access{Token: secret}.Serve("127.0.0.1:0", silent)
	must(t, err)
	defer server.Close()
	wrong := strings.Replace(server.URL(), "//", "//user:"+secret+"@", 1)
	if _, err := (Access{}).DialPatiently(t.Context(), wrong, "test", silent); err == nil ||
		!strings.Contains(err.Error(), "check --token") || strings.Contains(err.Error(), secret) {
		t.Errorf("got %v", err)
	}

	gone, err := Access{}.Serve("127.0.0.1:0", silent)
	must(t, err)
	network := newLink(t, gone.URL(), nil)
	gone.Close()
	var log logBook
	done := make(chan error)
	go func() {
		url := strings.Replace(network.url, "//", "//"+secret+"@", 1)
		conn, err := Access{Heartbeat: beat}.DialPatiently(t.Context(), url, "test", log.logger())
		conn.Close()
		done <- err
	}()
	until(t, "it says that it waits", func() bool { return strings.Contains(log.String(), "waiting") })
	target := server.URL()
	network.target.Store(&target)
	must(t, await(t, done))
	if strings.Contains(log.String(), secret) {
		t.Errorf("the log has the secret:\n%s", log.String())
	}
}

func TestBadSettingsAreNamedWithoutTheirSecrets(t *testing.T) {
	const local = "127.0.0.1:0"
	junk := file(t, []byte(secret))
	for _, c := range []struct {
		config Config
		want   string
	}{
		{Config{}, "nothing could answer"},
		{Config{Slots: -1}, "--workers"},
		{Config{URL: local, Listen: local}, "give one of them"},
		{Config{Listen: "0.0.0.0:0"}, "add --token"},
		{Config{Listen: "4222"}, "HOST:PORT"},
		{Config{Listen: secret + "@" + local}, "HOST:PORT"},
		{Config{URL: "http://" + secret + "@" + local}, "must start with"},
		{Config{URL: "nats://user:" + secret + "%zz@" + local}, "percent-encode"},
		{Config{URL: "nats://" + secret + "/x@" + local}, "percent-encode"},
		{Config{URL: "nats://" + secret + ",x@" + local}, "percent-encode"},
		{Config{URL: local, Access: Access{Creds: secret}}, "--creds"},
		{Config{URL: local, Access: Access{Creds: junk}}, "--creds"},
		{Config{URL: local, Access: Access{CA: junk}}, "no PEM certificate"},
		{Config{URL: local, Access: Access{Cert: junk}}, "go together"},
		{Config{Listen: local, Access: Access{Cert: junk, Key: secret}}, "--tls-key"},
		{Config{Listen: local, Access: Access{CA: selfSigned(t).CA}}, "needs --tls-cert"},
	} {
		_, err := Open(t.Context(), c.config)
		if _, ok := errors.AsType[SettingError](err); !ok || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), secret) {
			t.Errorf("%+v: got %v, want %q", c.config, err, c.want)
		}
	}
}

func FuzzWithoutSecrets(f *testing.F) {
	for _, noise := range []string{"", "/", ",", "@", "#", ":1,", "://", "%41"} {
		f.Add(noise)
	}
	f.Fuzz(func(t *testing.T, noise string) {
		shown, err := withoutSecrets("nats://" + secret + noise + secret + "@host:4222")
		if err != nil {
			shown = err.Error()
		}
		if strings.Contains(shown, secret) && !strings.Contains(noise, secret) {
			t.Fatalf("shown as %q", shown)
		}
	})
}
