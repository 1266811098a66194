// Package flows is an OAuth 2.0 and OpenID Connect client. It is liberal about
// the shape of a server's reply and strict about security.
//
// A [Client] needs an issuer and an ID, and finds the rest by discovery:
//
//	client := &flows.Client{Server: flows.Metadata{Issuer: issuer}, ID: id, Secret: secret}
//	token, err := client.ClientCredentials(ctx, flows.Request{Scope: []string{"read"}})
//
// Each grant is a method. [Client.Code], [Client.Implicit] and [Client.Hybrid]
// take the user through a browser and receive the answer on a loopback
// [Listener]; a web application uses their two halves, [Client.Begin] and
// [Client.Finish]. [Client.Device] and [Client.CIBA] wait for approval on another
// device. [Client.ClientCredentials], [Client.Refresh], [Client.Password],
// [Client.TokenExchange], [Client.JWTBearer] and [Client.Custom] are one request
// each. [Client.Do] calls an API with the result.
//
// A failure is an [*Error] when the server answered with something other than
// success, a [*CheckError] when its answer cannot be trusted, a [*NetworkError]
// when no answer came, and a [*ConfigError] when the request could not be made.
// None of them holds a secret.
//
// A code or refresh token is sent once, unless the server itself asks for the
// request again with a DPoP nonce. Credentials follow no redirect, and travel
// over plain HTTP only to loopback. The package touches neither the disk nor the
// terminal.
package flows
