// Prints the median nanoseconds a message for one kind of work.
package main

import (
	"fmt"
	"os"
	"sort"
	"time"
)

const count = 256 * 1600

func stream(capacity int) (sum int) {
	ch := make(chan int, capacity)
	go func() {
		for i := 0; i < count; i++ {
			ch <- i
		}
		close(ch)
	}()
	for value := range ch {
		sum += value
	}
	return
}

// As many values in flight as a channel of 1,024 holds. A batch is copied, as the sender reuses its slice.
func batches() (sum int) {
	ch := make(chan []int, 4)
	go func() {
		values := make([]int, 256)
		for first := 0; first < count; first += 256 {
			for i := range values {
				values[i] = first + i
			}
			ch <- append([]int(nil), values...)
		}
		close(ch)
	}()
	for values := range ch {
		for _, value := range values {
			sum += value
		}
	}
	return
}

func selectFour() (sum int) {
	var chs [4]chan int
	for c := range chs {
		chs[c] = make(chan int)
		go func(c int) {
			for i := c; i < count; i += 4 {
				chs[c] <- i
			}
		}(c)
	}
	for i := 0; i < count; i++ {
		select {
		case value := <-chs[0]:
			sum += value
		case value := <-chs[1]:
			sum += value
		case value := <-chs[2]:
			sum += value
		case value := <-chs[3]:
			sum += value
		}
	}
	return
}

func main() {
	work := map[string]func() int{
		"0":       func() int { return stream(0) },
		"128":     func() int { return stream(128) },
		"batches": batches,
		"select":  selectFour,
	}[os.Args[1]]
	var times []float64
	for i := 0; i < 5; i++ {
		start := time.Now()
		if work() != count*(count-1)/2 {
			panic("wrong sum")
		}
		times = append(times, float64(time.Since(start).Nanoseconds())/count)
	}
	sort.Float64s(times)
	fmt.Println(times[2])
}
