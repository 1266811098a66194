package trace

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/internal/mask"
)

func TestSecretsAreMaskedWhereverTheyStand(t *testing.T) {
	address, _ := url.Parse("https://user:hunter2@api.example/sns?appid=wx1&secret=hunter2-a&next=" + url.QueryEscape("/cb?authCode=hunter2-b"))
	header := http.Header{"X-Acs-Dingtalk-Access-Token": {"hunter2-c"}, "Cookie": {"s=hunter2-d"}, "Location": {"/cb?code=hunter2-e"}}
	for _, body := range []string{
		`{"note":"it is hunter2-f","a":[{"b":{"clientSecret":"hunter2-f"}}],"code":0,"expireIn":7}`,
		`{"token":{"value":"hunter2-g"},"keys":[{"kty":"oct","k":"hunter2-h"}]}`,
		`{"inner":"{\"refreshToken\":\"hunter2-i\"}"}`,
		`callback( {"access_token":"hunter2-j"} );`,
		`{"tokens":{"first":"hunter2-m"},"refresh":"hunter2-n"}`, "hunter2-bare-token", "ok: yes\naccess_token: hunter2-in-a-line",
		`access_token=hunter2-k&expires_in=7`,
		`{"access_token":"hunter2-l","cut":"sho`,
	} {
		tracer := &Tracer{Masker: &mask.Masker{}}
		tracer.exchanges = []*exchange{tracer.newExchange(http.MethodPost, address, header, []byte(body), len(body))}
		var har strings.Builder
		if err := tracer.WriteHAR(&har, ""); err != nil {
			t.Fatal(err)
		}
		all := har.String() + tracer.curl(tracer.exchanges[0], nil)
		if strings.Contains(all, "hunter2") || !strings.Contains(all, "wx1") || strings.Contains(body, `"code":0`) && !strings.Contains(all, `"code":0,"expireIn":7`) {
			t.Errorf("%s became\n%s", body, all)
		}
	}
}
