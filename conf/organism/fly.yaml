name: fly
