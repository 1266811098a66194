# An image of the mock authorization server:
#
#   docker build -t oauthctl-mock .
#   docker run --rm -p 127.0.0.1:6749:6749 oauthctl-mock
#
# Flags follow the image's name, or come as OAUTHCTL_MOCK_<FLAG> variables.
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /oauthctl ./cmd/oauthctl
RUN mkdir -p /root-fs/tmp && chmod 1777 /root-fs/tmp

FROM scratch
# --tls writes its CA under /tmp, and trusted issuers are reached over HTTPS.
COPY --from=build /root-fs/ /
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /oauthctl /oauthctl
USER 65532:65532
ENV OAUTHCTL_MOCK_LISTEN=0.0.0.0:6749
EXPOSE 6749
HEALTHCHECK --interval=2s --timeout=2s CMD ["/oauthctl", "mock-server", "--health", "http://127.0.0.1:6749"]
ENTRYPOINT ["/oauthctl", "mock-server"]
