"""The life office: its book, its year, its valuation, its bonuses and its margins."""
