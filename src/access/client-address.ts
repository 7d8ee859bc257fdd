import ipaddr from "ipaddr.js";

type Address = ipaddr.IPv4 | ipaddr.IPv6;
export type Network = [address: Address, bits: number];

export function parseNetwork(text: string): Network | undefined {
  if (!/:|^\d+(\.\d+){3}(\/|$)/.test(text)) return undefined;
  if (ipaddr.isValidCIDR(text)) return ipaddr.parseCIDR(text);
  const address = ipaddr.isValid(text) ? ipaddr.process(text) : undefined;
  return address && [address, address.kind() === "ipv4" ? 32 : 128];
}

/**
 * Who is asking. X-Forwarded-For is read from the right, for only as long as each hop is trusted, since a client can
 * write anything on the left. An IPv6 client is its /64, as it can pick any address in that.
 */
export function clientOf(peer: string | undefined, forwardedFor: string | null, trusted: Network[]): string {
  const hops = forwardedFor?.split(",") ?? [];
  let address = parseHop(peer);
  while (address && isTrusted(address, trusted)) {
    const earlier = parseHop(hops.pop());
    if (!earlier) break;
    address = earlier;
  }
  if (!address) return "unknown";
  return address instanceof ipaddr.IPv6
    ? address.parts
        .slice(0, 4)
        .map((part) => part.toString(16))
        .join(":")
    : address.toString();
}

function isTrusted(address: Address, trusted: Network[]): boolean {
  return trusted.some(([network, bits]) => network.kind() === address.kind() && address.match(network, bits));
}

function parseHop(text = ""): Address | undefined {
  const bare = text.trim().replace(/^\[(.*)\](:\d+)?$|^([\d.]+):\d+$/, "$1$3");
  return ipaddr.isValid(bare) ? ipaddr.process(bare) : undefined;
}
