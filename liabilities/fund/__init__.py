"""The assets of every company: its holdings, their returns, rebalancing and shocks."""
