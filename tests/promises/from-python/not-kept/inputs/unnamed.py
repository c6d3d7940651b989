# Not kept: The code of unnamed cannot be saved, as it is a lambda, or calls one. Write that with def.
from modeloffice.readers.given_code import held

unnamed = held('a709d6c7745423d5', 'The code of unnamed cannot be saved, as it is a lambda, or calls one. Write that with def.')
